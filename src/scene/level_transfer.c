#include "scene/level_transfer.h"

#include "core/memory.h"
#include "dsp/harmonics.h"
#include "engine/filter_spectra.h"

#include <math.h>
#include <stdlib.h>

/* The band of the pink noise, in Hz. */
static const double lowest = 20, highest = 20000;

/* Which filter each input plays is left to the engine. positions: [its inputs] */
static bool find_positions(const filter_spectra *filters, const condition_options *options,
                           size_t *positions, vahd_error *error)
{
    vahd_renderer_options chosen = condition_renderer_options(options, filters->block);
    chosen.workers = 0;
    renderer *engine = assembly_engine(filters, NULL, &chosen, NULL, 0, error);
    const size_t block = filters->block;
    float *silence = engine ? allocate((1 + EARS) * block, sizeof *silence, error) : NULL;
    const bool ready = silence != NULL;
    if (ready) {
        const float *inputs[MAX_INPUTS];
        for (size_t i = 0; i < MAX_INPUTS; i++)
            inputs[i] = silence;
        renderer_process(engine, inputs, silence + block, silence + 2 * block);
        for (size_t i = 0; i < renderer_inputs(engine); i++)
            positions[i] = renderer_position(engine, i);
    }
    free(silence);
    renderer_free(engine);
    return ready;
}

/* spectra: [EARS][bins] */
static bool transform_filter(const filter_spectra *filters, size_t position, size_t input,
                             level_grid *grid, level_bin *spectra, vahd_error *error)
{
    const size_t taps = filters->shape.taps;
    float *ears = allocate(EARS * taps, sizeof *ears, error);
    const bool good = ears && filter_spectra_read_response(filters, position, input, ears, error);
    for (size_t ear = 0; good && ear < EARS; ear++)
        level_grid_transform(grid, ears + ear * taps, 1, 0, taps, spectra + ear * grid->bins);
    free(ears);
    return good;
}

/* The same for an input of a route with a stage. */
static bool transform_stage(const route *way, size_t input, level_grid *grid, level_bin *spectra,
                            vahd_error *error)
{
    const size_t taps = room_stage_taps(way->stage) + way->filters->shape.taps;
    float *ears = allocate(EARS * taps, sizeof *ears, error);
    const bool good = ears && room_stage_response(way->stage, input, taps, ears, error);
    for (size_t ear = 0; good && ear < EARS; ear++)
        level_grid_transform(grid, ears + ear * taps, 1, 0, taps, spectra + ear * grid->bins);
    free(ears);
    return good;
}

static void multiply(level_bin *spectrum, const level_bin *by, size_t bins)
{
    for (size_t k = 0; k < bins; k++) {
        const level_bin a = spectrum[k], b = by[k];
        spectrum[k] = (level_bin){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }
}

/* The inputs of a headphone filter are the ears, and each reaches only itself. */
static bool apply_headphones(level_transfer *self, const filter_spectra *headphones,
                             level_grid *grid, vahd_error *error)
{
    const size_t bins = grid->bins;
    level_bin *filter = allocate(EARS * bins, sizeof *filter, error);
    bool good = filter != NULL;
    for (size_t ear = 0; good && ear < EARS; ear++) {
        good = transform_filter(headphones, 0, ear, grid, filter, error);
        for (size_t input = 0; good && input < self->inputs; input++)
            multiply(self->spectra + (input * EARS + ear) * bins, filter + ear * bins, bins);
    }
    free(filter);
    return good;
}

/* `equaliser` may be NULL. */
static bool measure_speaker(level_transfer *self, const filter_spectra *equaliser, level_grid *grid,
                            vahd_error *error)
{
    if (!(self->spectra = allocate(EARS * grid->bins, sizeof(level_bin), error)) ||
        (equaliser && !transform_filter(equaliser, 0, 0, grid, self->spectra, error)))
        return false;
    for (size_t k = 0; k < grid->bins; k++)
        self->spectra[grid->bins + k] = self->spectra[k] =
            equaliser ? self->spectra[k] : (level_bin){1, 0};
    return true;
}

bool level_transfer_measure(level_transfer *self, const loaded_scene *loaded,
                            size_t condition_index, const route *way, level_grid *grid,
                            vahd_error *error)
{
    if (way->outputs[EAR_RIGHT] == NO_OUTPUT) {
        *self = (level_transfer){condition_index, way->first_input, 1, NULL, NULL};
        return measure_speaker(self, way->filters, grid, error);
    }
    const loaded_condition *ready = &loaded->conditions[condition_index];
    *self = (level_transfer){condition_index, way->first_input, ready->inputs,
                             way->filters->ambisonic_order ? way->filters : NULL, NULL};
    size_t positions[MAX_INPUTS] = {0};
    bool good =
        find_positions(way->filters, &loaded->description->conditions[condition_index].rendering,
                       positions, error) &&
        (self->spectra = allocate(self->inputs * EARS * grid->bins, sizeof(level_bin), error));
    for (size_t input = 0; good && input < self->inputs; input++) {
        level_bin *spectra = self->spectra + input * EARS * grid->bins;
        good = way->stage
                   ? transform_stage(way, input, grid, spectra, error)
                   : transform_filter(way->filters, positions[input],
                                      input % way->filters->shape.inputs, grid, spectra, error);
    }
    return good && (!way->headphones || apply_headphones(self, way->headphones, grid, error));
}

const level_bin *level_transfer_from(const level_transfer *self, const level_grid *grid,
                                     size_t input)
{
    if (input < self->first_input || input >= self->first_input + self->inputs)
        return NULL;
    return self->spectra + (input - self->first_input) * EARS * grid->bins;
}

/* Of an Ambisonic channel in a diffuse field; 1 for other inputs. */
static double diffuse_power(const level_transfer *self, size_t input)
{
    if (!self->decoder)
        return 1;
    const double gain = ambisonic_to_ambix(self->decoder->ambisonics, input).gain;
    return 1 / (gain * gain * (double)(2 * harmonic_order(input) + 1));
}

double level_transfer_pink_loudness(const level_transfer *self, const level_grid *grid)
{
    double power = 0;
    for (size_t way = 0; way < self->inputs * EARS; way++) {
        const double input_power = diffuse_power(self, way / EARS);
        for (size_t k = 0; k < grid->bins; k++) {
            const double frequency = grid->rate * (double)k / (double)grid->size;
            const level_bin h = self->spectra[way * grid->bins + k];
            if (frequency >= lowest && frequency <= highest)
                power += ((double)h.re * h.re + (double)h.im * h.im) * grid->weights[k].weighted *
                         grid->rate / frequency * input_power;
        }
    }
    return power;
}
