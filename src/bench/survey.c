#include "bench/survey.h"

#include "bench/trial.h"
#include "core/memory.h"

#include <stdio.h>

/* In products of a tap and a sample. A head that moves keeps two filters playing. */
static double cost_of(const loaded_scene *loaded, size_t index)
{
    const loaded_condition *ready = &loaded->conditions[index];
    double cost = 0;
    for (const route *way = ready->routes; way < ready->routes + ready->route_count; way++) {
        if (!way->engine)
            continue;
        const set_shape shape = way->filters->shape;
        const bool fades = loaded->description->conditions[index].tracking && shape.positions > 1;
        cost += (double)(renderer_inputs(way->engine) * shape.taps) * (fades ? 2 : 1);
        if (way->headphones)
            cost += (double)(EARS * way->headphones->shape.taps);
    }
    return cost;
}

static size_t costliest_except(const loaded_scene *loaded, size_t left_out)
{
    size_t costliest = left_out == 0 ? 1 : 0;
    for (size_t i = 0; i < loaded->description->condition_count; i++)
        if (i != left_out && cost_of(loaded, i) > cost_of(loaded, costliest))
            costliest = i;
    return costliest;
}

/* Idle conditions cost nothing, so the others need not be loaded again for every row. Frees
 * `description` on failure. */
static bool keep_two_costliest(scene *description, double rate, progress *listener,
                               vahd_error *error)
{
    const size_t block = SURVEY_SHORTEST << (SURVEY_PERIODS - 1);
    loaded_scene *loaded = loaded_scene_load(description, rate, block, NULL, listener, error);
    if (!loaded)
        return false;
    const size_t first = costliest_except(loaded, SIZE_MAX);
    const scene_condition kept[] = {description->conditions[first],
                                    description->conditions[costliest_except(loaded, first)]};
    loaded_scene_unload(loaded);
    description->condition_count = COUNT_OF(kept);
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        description->conditions[i] = kept[i];
        description->conditions[i].reference = 0;
    }
    return true;
}

/* Frees `description` on failure. */
static bool add_row(survey *self, scene *description, size_t block, partition_mode mode,
                    double seconds, vahd_error *error)
{
    for (size_t i = 0; i < description->condition_count; i++)
        description->conditions[i].rendering.partitions = (int)mode;
    loaded_scene *loaded = loaded_scene_load(description, self->rate, block, NULL, NULL, error);
    period_timing *row = &self->rows[self->count++];
    row->mode = mode;
    if (!loaded || !trial_run(loaded, seconds, row, error)) {
        loaded_scene_free(loaded);
        return false;
    }
    loaded_scene_unload(loaded);
    return true;
}

bool survey_run(survey *self, scene *description, const survey_options *options, progress *listener,
                vahd_error *error)
{
    *self = (survey){.rate = options->rate};
    /* Noise on every input stands in for the stimuli, and levels change no cost. */
    description->stimulus_count = description->first_stimulus = 0;
    description->match_loudness = false;
    if (description->condition_count > 1 &&
        !keep_two_costliest(description, self->rate, listener, error))
        return false;
    snprintf(self->condition, sizeof self->condition, "%s", description->conditions[0].name);
    if (description->condition_count > 1)
        snprintf(self->partner, sizeof self->partner, "%s", description->conditions[1].name);
    const size_t rows = (options->block ? 1 : (size_t)SURVEY_PERIODS) * SURVEY_MODES;
    for (size_t i = 0; i < rows; i++) {
        const size_t block =
            options->block ? options->block : (size_t)SURVEY_SHORTEST << (i / SURVEY_MODES);
        const partition_mode mode = i % SURVEY_MODES ? PARTITIONS_GROWING : PARTITIONS_UNIFORM;
        if (!add_row(self, description, block, mode, options->seconds, error))
            return false;
        progress_report(listener, "timing periods", i + 1, rows);
    }
    scene_free(description);
    return true;
}
