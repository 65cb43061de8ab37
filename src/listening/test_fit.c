#include "listening/test_fit.h"

#include "core/console.h"
#include "core/coverage.h"
#include "core/memory.h"
#include "listening/paradigms/paradigm.h"
#include "scene/level_limits.h"

#include <math.h>
#include <stdlib.h>

/* In degrees: a little more than half the step of a usual set. */
static const double direction_tolerance = 3;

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
    *self = (test_fit){
        {NAN, NAN}, {NAN, NAN}, .switch_seconds = (double)loaded->switch_frames / loaded->rate};
    bool good = true;
    for (size_t i = 0; good && i < test->item_count; i++)
        good = check_moves(test, &test->items[i], loaded, error);
    for (size_t i = 0; good && i < loaded->description->condition_count; i++) {
        const scene_condition *written = &loaded->description->conditions[i];
        if (written->tracking && is_used(test, i))
            self->walkable = area_intersect(self->walkable, loaded->conditions[i].walkable);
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

static size_t condition_index(const scene *description, const char *name)
{
    size_t index = 0;
    while (strcmp(description->conditions[index].name, name) != 0)
        index++;
    return index;
}

static double degrees_between(vahd_direction a, vahd_direction b)
{
    return vector_angle(vector_from_direction(a.azimuth, a.elevation),
                        vector_from_direction(b.azimuth, b.elevation));
}

/* `asked` holds, under the name of each filter, the directions that have led to it so far. */
static vahd_direction find_played(const loaded_scene *loaded, size_t condition,
                                  vahd_direction wanted, json_t *asked)
{
    const filter_spectra *filters = loaded->conditions[condition].routes->filters;
    const char *name = loaded->description->conditions[condition].name;
    const size_t nearest = grid_index_nearest(
        filters->grid, vector_direction(vector_from_direction(wanted.azimuth, wanted.elevation)));
    const angles position = grid_index_position(filters->grid, nearest);
    vahd_direction played = {round(100 * position.yaw) / 100, round(100 * position.pitch) / 100};
    const double off = degrees_between(wanted, played);
    if (off <= SAME_ANGLE_ROUNDED)
        played = wanted;

    char filter[64], direction[64];
    snprintf(filter, sizeof filter, "%p %zu", (const void *)filters, nearest);
    snprintf(direction, sizeof direction, "%g,%g", wrap_degrees(wanted.azimuth) + 0.0,
             wanted.elevation + 0.0);
    json_t *others = json_object_get(asked, filter);
    if (!others)
        json_object_set_new(asked, filter, others = json_object());
    if (json_object_get(others, direction))
        return played;
    if (off > direction_tolerance)
        console_note("warning: direction %s plays the filter at %g,%g in condition '%s', %.0f "
                     "degrees away; choose a direction that the set has",
                     direction, played.azimuth + 0.0, played.elevation + 0.0, name, off);
    if (json_object_size(others))
        console_note("warning: directions %s and %s play the same filter in condition '%s'; "
                     "choose directions further apart",
                     json_object_iter_key(json_object_iter(others)), direction, name);
    json_object_set_new(others, direction, json_true());
    return played;
}

void test_fit_directions(listening_test *test, const loaded_scene *loaded)
{
    const bool has_target = test->paradigm->has_target;
    json_t *asked = json_object();
    for (test_item *item = test->items; item < test->items + test->item_count; item++)
        for (test_condition *each = item->conditions; each < item->conditions + item->count;
             each++) {
            const direction_list *sources =
                &loaded->description->conditions[each->index].rendering.sources;
            if (!loaded->conditions[each->index].is_free_field ||
                !(item->input || (has_target && sources->count == 1)))
                continue;
            const vahd_direction wanted = item->input ? item->direction : sources->directions[0];
            const vahd_direction played = find_played(loaded, each->index, wanted, asked);
            /* Any other target is the experimenter's own statement. */
            if (degrees_between(each->target, wanted) <= SAME_ANGLE_ROUNDED)
                each->target = played;
        }
    /* A reference may well share its filter with a target. */
    json_object_clear(asked);
    for (const test_item *item = test->items; item < test->items + test->item_count; item++) {
        if (!has_target || !item->input || !item->reference)
            continue;
        const size_t reference = condition_index(loaded->description, item->reference);
        if (loaded->conditions[reference].is_free_field)
            find_played(loaded, reference, test->reference_direction, asked);
    }
    json_decref(asked);
}

/* As the daemon will judge it: the loudest source stands for all. */
static bool check_level(const loaded_scene *loaded, size_t condition, const char *stimulus,
                        const run_state *gains, vahd_error *error)
{
    const size_t index = scene_stimulus_index(loaded->description, stimulus);
    const cue *played = &loaded->stimuli[index];
    const source_state *sources = gains->sources + played->first_input;
    double loudest = NAN;
    for (size_t i = 0; i < sound_channels(played->samples); i++)
        loudest = fmax(loudest, sources[i].muted ? NAN : sources[i].gain);
    return level_check((level_setting){loaded, condition, index + 1, gains->gain + loudest}, error);
}

bool test_fit_check_levels(const listening_test *test, const loaded_scene *loaded,
                           const run_state *gains, vahd_error *error)
{
    const scene *description = loaded->description;
    for (const test_item *item = test->items; item < test->items + test->item_count; item++) {
        bool good =
            !item->reference || check_level(loaded, condition_index(description, item->reference),
                                            item->reference_stimulus, gains, error);
        for (size_t i = 0; good && i < item->count; i++)
            good = check_level(loaded, item->conditions[i].index, item->conditions[i].stimulus,
                               gains, error);
        if (!good)
            return fail_within(error, "item '%s'", item->name);
    }
    if (test->paradigm->check_levels && !test->paradigm->check_levels(test, loaded, gains, error))
        return false;
    /* This pair is selected at the start. */
    return check_level(loaded, 0, description->stimuli->name, gains, error);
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
