#include "core/coverage.h"

#include "core/memory.h"
#include "core/number.h"

#include <stdlib.h>

#define SAME_ANGLE 0.001 /* degrees */
enum {
    PROBES = 50000
};

static size_t sort_distinct(double *values, size_t count)
{
    numbers_sort(values, count);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (values[i] - values[kept - 1] > SAME_ANGLE)
            values[kept++] = values[i];
    return kept;
}

static double step_after(const double *values, size_t count, size_t i)
{
    return i + 1 < count ? values[i + 1] - values[i] : values[0] + 360 - values[i];
}

static axis_coverage measure_axis(double *values, size_t count, bool wraps)
{
    count = sort_distinct(values, count);
    size_t last = count - 1; /* the value before the widest gap */
    for (size_t i = 0; wraps && i < count; i++)
        if (step_after(values, count, i) > step_after(values, count, last) + SAME_ANGLE)
            last = i;
    const double gap = step_after(values, count, last), from = values[(last + 1) % count];
    axis_coverage axis = {.values = count, .from = from, .to = values[last]};
    if (axis.to < from)
        axis.to += 360;
    for (size_t i = 0; i < count; i++) {
        if (i == last)
            continue;
        const double step = step_after(values, count, i);
        axis.smallest_step = axis.smallest_step > 0 ? fmin(axis.smallest_step, step) : step;
        axis.largest_step = fmax(axis.largest_step, step);
    }
    /* The circle is closed if the way back to the start is a step much like the others. */
    axis.full_circle = wraps && count > 2 && gap < 1.5 * axis.largest_step;
    if (axis.full_circle)
        return (axis_coverage){count, -180, 180, true, axis.smallest_step, gap};
    return axis;
}

static double along(const axis_coverage *axis, double turns)
{
    return axis->from + (turns - floor(turns)) * (axis->to - axis->from);
}

static double probe(const grid_index *index, const coverage *ranges)
{
    double largest = 0;
    for (int i = 0; i < PROBES; i++) {
        /* Multiples of unrelated irrational numbers fill the ranges evenly. */
        const angles target = angles_canonical((angles){along(&ranges->yaw, i * M_SQRT2),
                                                        along(&ranges->pitch, i * sqrt(3)),
                                                        along(&ranges->roll, i * sqrt(5))});
        const size_t place = (size_t)i % grid_index_place_count(index);
        const size_t nearest = grid_index_nearest_at(index, place, target);
        largest = fmax(largest, grid_index_distance(index, nearest, target));
    }
    return largest;
}

place_coverage coverage_of_places(const grid_index *index)
{
    const vector3 first = grid_index_place(index, 0);
    place_coverage box = {grid_index_place_count(index), first, first, 0, 0};
    for (size_t place = 0; box.count > 1 && place < box.count; place++) {
        const vector3 at = grid_index_place(index, place);
        box.low = vector_min(box.low, at);
        box.high = vector_max(box.high, at);
        double step = INFINITY;
        for (size_t other = 0; other < box.count; other++)
            if (other != place)
                step = fmin(step, grid_index_place_distance(index, other, at));
        box.smallest_step = place ? fmin(box.smallest_step, step) : step;
        box.largest_step = fmax(box.largest_step, step);
    }
    return box;
}

bool coverage_measure_ranges(const filter_set *set, coverage *result, vahd_error *error)
{
    const size_t count = set->shape.positions;
    double *yaws = allocate(count, 3 * sizeof *yaws, error);
    if (!yaws)
        return false;
    double *pitches = yaws + count, *rolls = pitches + count;
    for (size_t i = 0; i < count; i++) {
        yaws[i] = set->grid[i].yaw;
        pitches[i] = set->grid[i].pitch;
        rolls[i] = set->grid[i].roll;
    }
    *result = (coverage){.yaw = measure_axis(yaws, count, true),
                         .pitch = measure_axis(pitches, count, false),
                         .roll = measure_axis(rolls, count, true)};
    free(yaws);
    return true;
}

bool coverage_measure(const filter_set *set, coverage *result, vahd_error *error)
{
    if (!coverage_measure_ranges(set, result, error))
        return false;
    grid_index *index = grid_index_create_over(set->shape.kind, set->grid, set->places,
                                               set->shape.positions, error);
    if (!index)
        return false;
    result->largest_error = probe(index, result);
    result->places = coverage_of_places(index);
    grid_index_free(index);
    return true;
}
