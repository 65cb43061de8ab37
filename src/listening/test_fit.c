#include "listening/test_fit.h"

#include "core/coverage.h"
#include "core/memory.h"

#include <math.h>
#include <stdlib.h>

/* A set with one value on an axis was never meant to follow it. The nearest filter is as good half
 * a step beyond the edge as anywhere inside. */
static void narrow(angle_range *range, axis_coverage axis)
{
    if (axis.full_circle || axis.values < 2)
        return;
    const double margin = axis.smallest_step / 2;
    const double centre = isnan(range->from) ? 0 : (range->from + range->to) / 2;
    const double turns = 360 * round(((axis.from + axis.to) / 2 - centre) / 360);
    range->from = fmax(range->from, axis.from - margin - turns);
    range->to = fmin(range->to, axis.to + margin - turns);
}

static bool narrow_to_set(test_fit *self, const filter_spectra *filters, vahd_error *error)
{
    filter_set set = {.shape = filters->shape};
    if (!(set.grid = allocate(set.shape.positions, sizeof *set.grid, error)))
        return false;
    for (size_t i = 0; i < set.shape.positions; i++)
        set.grid[i] = grid_index_position(filters->grid, i);
    coverage covered;
    const bool good = coverage_measure(&set, &covered, error);
    if (good) {
        narrow(&self->yaw, covered.yaw);
        narrow(&self->pitch, covered.pitch);
    }
    free(set.grid);
    return good;
}

static bool is_used(const listening_test *test, size_t index)
{
    for (const test_item *item = test->items; item < test->items + test->item_count; item++)
        for (size_t i = 0; i < item->count; i++)
            if (item->conditions[i].index == index)
                return true;
    return false;
}

static bool check_moves(const listening_test *test, const test_item *item,
                        const loaded_scene *loaded, vahd_error *error)
{
    for (size_t i = 0; item->input && i < item->count; i++) {
        const loaded_condition *heard = &loaded->conditions[item->conditions[i].index];
        const size_t first = heard->routes->first_input;
        if (!heard->is_free_field || item->input <= first || item->input > first + heard->inputs)
            return fail_ini(error, test->text, item->line,
                            "'direction' cannot move input %zu in condition '%s'; use a free-field "
                            "set, or an [item] with a 'target'",
                            item->input, item->conditions[i].name);
    }
    return true;
}

bool test_fit_measure(test_fit *self, const listening_test *test, const loaded_scene *loaded,
                      vahd_error *error)
{
    *self = (test_fit){{NAN, NAN}, {NAN, NAN}, (double)loaded->switch_frames / loaded->rate};
    bool good = true;
    for (size_t i = 0; good && i < test->item_count; i++)
        good = check_moves(test, &test->items[i], loaded, error);
    for (size_t i = 0; good && i < loaded->description->condition_count; i++) {
        const scene_condition *written = &loaded->description->conditions[i];
        if (written->tracking && !written->speakers.count && !loaded->conditions[i].is_free_field &&
            is_used(test, i))
            good = narrow_to_set(self, loaded->conditions[i].routes->filters, error);
    }
    if (!isnan(test->yaw_range.from))
        self->yaw = test->yaw_range;
    if (!isnan(test->pitch_range.from))
        self->pitch = test->pitch_range;
    return good;
}

static bool is_within(angle_range range, double angle)
{
    return isnan(range.from) ||
           degrees_apart(angle, (range.from + range.to) / 2) <= (range.to - range.from) / 2;
}

bool test_fit_covers(const test_fit *self, double yaw, double pitch)
{
    return is_within(self->yaw, yaw) && is_within(self->pitch, pitch);
}
