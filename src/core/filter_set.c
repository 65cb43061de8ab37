#include "core/filter_set.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

static double position_bytes(set_shape shape)
{
    return (double)shape.inputs * EARS * (double)shape.taps * sizeof(float);
}

filter_set *filter_set_create(set_shape shape, vahd_error *error)
{
    filter_set *set = allocate(1, sizeof *set, error);
    if (!set)
        return NULL;
    set->shape = shape;
    set->samples = pages_allocate((double)shape.positions * position_bytes(shape), error);
    if (set->samples && (set->grid = allocate(shape.positions, sizeof *set->grid, error)))
        return set;
    filter_set_free(set);
    return NULL;
}

filter_set *filter_set_create_like(const filter_set *model, set_shape shape, vahd_error *error)
{
    filter_set *set = filter_set_create(shape, error);
    if (set) {
        memcpy(set->grid, model->grid, shape.positions * sizeof *set->grid);
        memcpy(set->convention, model->convention, sizeof set->convention);
        set->ambisonic_order = model->ambisonic_order;
        set->ambisonics = model->ambisonics;
        if (!filter_set_copy_places(set, model->places, error) ||
            (model->headphones && !(set->headphones = copy_text(model->headphones, error)))) {
            filter_set_free(set);
            return NULL;
        }
    }
    return set;
}

void filter_set_free(filter_set *set)
{
    if (!set)
        return;
    if (set->samples)
        pages_free(set->samples, set->shape.positions * (size_t)position_bytes(set->shape));
    filter_set_free(set->late);
    free(set->headphones);
    free(set->findings);
    free(set->grid);
    free(set->places);
    free(set);
}

bool filter_set_copy_places(filter_set *set, const vector3 *places, vahd_error *error)
{
    if (places && (set->places = allocate(set->shape.positions, sizeof *places, error)))
        memcpy(set->places, places, set->shape.positions * sizeof *places);
    return !places || set->places;
}

bool filter_set_create_late(filter_set *set, size_t taps, vahd_error *error)
{
    const set_shape shape = {set->shape.kind, set->shape.rate, 1, set->shape.inputs, taps};
    return (set->late = filter_set_create(shape, error));
}

filter_set *filter_set_join_late(filter_set *set, vahd_error *error)
{
    if (!set->late)
        return set;
    set_shape shape = set->shape;
    shape.taps = set->late->shape.taps;
    filter_set *whole = filter_set_create_like(set, shape, error);
    for (size_t position = 0; whole && position < shape.positions; position++) {
        memcpy(filter_set_response(whole, position, 0, EAR_LEFT), set->late->samples,
               (size_t)position_bytes(shape));
        for (size_t i = 0; i < shape.inputs * EARS; i++) {
            const float *own = filter_set_response(set, position, i / EARS, i % EARS);
            float *sum = filter_set_response(whole, position, i / EARS, i % EARS);
            for (size_t n = 0; n < set->shape.taps; n++)
                sum[n] += own[n];
        }
        filter_set_discard(set, position, position + 1);
    }
    filter_set_free(set);
    return whole;
}

void filter_set_discard(filter_set *set, size_t first, size_t end)
{
    /* In steps of a huge page, since a finer cut would split them. */
    const size_t step = 2U << 20;
    const size_t bytes = (size_t)position_bytes(set->shape);
    const size_t from = first * bytes / step * step, to = end * bytes / step * step;
    pages_discard((char *)set->samples + from, to - from);
}

size_t filter_set_neighbour(const filter_set *set, size_t position, grid_axis axis)
{
    const angles from = set->grid[position];
    size_t nearest = position;
    double least = INFINITY;
    for (size_t other = 0; other < set->shape.positions; other++) {
        const angles to = set->grid[other];
        const double steps[GRID_AXES] = {wrap_degrees(to.yaw - from.yaw), to.pitch - from.pitch};
        const bool is_in_line = fabs(steps[axis == GRID_YAW ? GRID_PITCH : GRID_YAW]) +
                                    degrees_apart(to.roll, from.roll) <=
                                SAME_ANGLE_ROUNDED;
        const double distance = fabs(steps[axis]) + (steps[axis] < 0 ? SAME_ANGLE_ROUNDED : 0);
        if (is_in_line && filter_set_share_place(set, position, other) &&
            fabs(steps[axis]) > SAME_ANGLE_ROUNDED && distance < least) {
            nearest = other;
            least = distance;
        }
    }
    return nearest;
}
