#include "design/vah/solver_batch.h"

#include "core/decibel.h"
#include "core/memory.h"

#include <stdlib.h>

/* Fallahi's appendix B. */
enum {
    CONTRALATERAL_STEPS = 6, /* of 0.1 */
    WNG_STEPS = 13           /* of 1 dB */
};

/* In dB: how far inside the bounds the solver aims. */
static const double SD_MARGIN = 0.2, WNG_MARGIN = 0.1;
/* In dB. Only the best mode alone has the best gain, and the bound must leave a choice. */
static const double BELOW_BEST_GAIN = 0.25;
/* A power ratio. Where even the best mode's gain is lower, the microphones are insensitive. */
static const double INSENSITIVE = 0.1;

double batch_sd_margin(const weights_options *options)
{
    const double margin = SD_MARGIN + (weights_are_extended(options) ? 0.05 : 0);
    return fmin(margin, (options->max_sd - options->min_sd) / 4);
}

static relaxed_bounds *bounds_of(const batch *self, size_t bin, size_t lane)
{
    const weights *result = self->problem->result;
    return &result->bounds[(self->first + lane) * result->bins + bin];
}

static double reachable_wng(const array_modes *modes, size_t bin)
{
    return decibels_from_gain(sqrt((double)array_modes_best_gain(modes, bin))) - BELOW_BEST_GAIN;
}

static float largest_level(const batch *self, size_t bin, size_t lane)
{
    const size_t directions = self->problem->modes->directions;
    float largest = 0;
    for (size_t d = 0; d < directions; d++)
        largest = greater(largest, self->targets[bin * directions + d].level[lane]);
    return largest;
}

static void aim_at_bounds(batch *self, size_t bin, size_t lane)
{
    const weights_options *options = self->problem->options;
    const array_modes *modes = self->problem->modes;
    const relaxed_bounds bounds = *bounds_of(self, bin, lane);
    const double margin = options->method == METHOD_LS ? 0 : WNG_MARGIN;
    self->wng[bin].bound[lane] =
        (float)pow(10, fmin(bounds.wng + margin, reachable_wng(modes, bin)) / 10);
    const float largest = largest_level(self, bin, lane);
    for (size_t d = 0; d < modes->directions; d++) {
        target_cell *cell = &self->targets[bin * modes->directions + d];
        const double depth =
            bounds.contralateral > 0 ? decibels_from_gain(largest / cell->level[lane]) : 0;
        const double min_sd = weights_min_sd(
            options, bounds, self->seen[lane * modes->directions + d], lane % EARS, depth);
        cell->floor[lane] =
            cell->level[lane] * (float)gain_from_decibels(min_sd + batch_sd_margin(options));
    }
}

static void load_bin(batch *self, size_t bin, size_t lane, const double complex *wanted)
{
    const array_modes *modes = self->problem->modes;
    const double asked = self->problem->options->wng;
    double power = 0;
    for (size_t d = 0; d < modes->directions; d++)
        power += creal(wanted[d] * conj(wanted[d]));
    const double rms = fmax(sqrt(power / (double)modes->directions), 1e-20);
    /* Let the response fall with that of insensitive microphones, and not their noise rise. */
    const double sensitivity =
        array_modes_best_gain(modes, bin) / fmin(INSENSITIVE, pow(10, asked / 10));
    self->rms[bin][lane] = (float)rms;
    self->scale[bin][lane] = (float)(rms * sqrt(fmin(sensitivity, 1)));
    for (size_t d = 0; d < modes->directions; d++) {
        target_cell *cell = &self->targets[bin * modes->directions + d];
        const double level = cabs(wanted[d]);
        const double complex phase = level > 0 ? wanted[d] / level : 1;
        cell->phase.re[lane] = (float)creal(phase);
        cell->phase.im[lane] = (float)cimag(phase);
        cell->level[lane] = (float)fmax(level / rms, 1e-6);
    }
    *bounds_of(self, bin, lane) =
        (relaxed_bounds){(float)fmin(asked, reachable_wng(modes, bin)), 0};
    aim_at_bounds(self, bin, lane);
}

static bool load_lane(batch *self, size_t lane, double complex *spectra, vahd_error *error)
{
    const design_problem *problem = self->problem;
    const size_t directions = problem->modes->directions;
    const angles head = problem->heads[(self->first + lane) / EARS];
    if (!target_spectra(problem->wanted, problem->array, head, lane % EARS, problem->size, spectra,
                        error))
        return false;
    for (size_t d = 0; d < directions; d++)
        self->seen[lane * directions + d] =
            target_direction(problem->wanted, head, problem->array->towards[d]);
    for (size_t bin = 0; bin < problem->modes->bins; bin++)
        load_bin(self, bin, lane, spectra + bin * directions);
    return true;
}

/* A target without a phase keeps a spare lane silent, and these keep it finite. */
static void silence_lane(batch *self, size_t lane)
{
    const array_modes *modes = self->problem->modes;
    for (size_t bin = 0; bin < modes->bins; bin++)
        self->wng[bin].bound[lane] = self->wng[bin].bound[0];
    for (size_t cell = 0; cell < modes->bins * modes->directions; cell++)
        self->targets[cell].level[lane] = 1;
}

size_t batch_count(const design_problem *problem)
{
    return divide_up(problem->result->filters->shape.positions * EARS, LANES);
}

batch *batch_create(const design_problem *problem, size_t index, vahd_error *error)
{
    const size_t first = index * LANES;
    const size_t used = size_min(LANES, problem->result->filters->shape.positions * EARS - first);
    batch *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (batch){.problem = problem, .first = first, .used = used};
    const size_t bins = problem->modes->bins, directions = problem->modes->directions;
    double complex *spectra = allocate(bins * directions, sizeof *spectra, error);
    bool ok = spectra &&
              (self->targets = allocate(bins * directions, sizeof(target_cell), error)) &&
              (self->scale = allocate(bins, sizeof *self->scale, error)) &&
              (self->rms = allocate(bins, sizeof *self->rms, error)) &&
              (self->wng = allocate(bins, sizeof *self->wng, error)) &&
              (self->seen = allocate(LANES * directions, sizeof *self->seen, error));
    for (size_t lane = 0; ok && lane < used; lane++)
        ok = load_lane(self, lane, spectra, error);
    for (size_t lane = used; ok && lane < LANES; lane++)
        silence_lane(self, lane);
    free(spectra);
    if (ok)
        return self;
    batch_free(self);
    return NULL;
}

void batch_free(batch *self)
{
    if (!self)
        return;
    free(self->targets);
    free(self->scale);
    free(self->rms);
    free(self->wng);
    free(self->seen);
    free(self);
}

size_t batch_relaxation_steps(const weights_options *options)
{
    if (options->relax == RELAX_NONE)
        return 0;
    return options->relax == RELAX_CONTRALATERAL ? CONTRALATERAL_STEPS : WNG_STEPS;
}

static bool meets_sd_bounds(const batch *self, size_t bin, size_t lane, const lanes *responses)
{
    const weights_options *options = self->problem->options;
    const size_t directions = self->problem->modes->directions;
    const double above = gain_from_decibels(options->max_sd);
    const double below = gain_from_decibels(-batch_sd_margin(options));
    for (size_t d = 0; d < directions; d += self->problem->array->stride) {
        const target_cell *cell = &self->targets[bin * directions + d];
        const float level = hypotf(responses[d].re[lane], responses[d].im[lane]);
        if (weights_use_direction(options, d) &&
            (level > above * cell->level[lane] || level < below * cell->floor[lane]))
            return false;
    }
    return true;
}

void batch_relax(batch *self, size_t bin, const lanes *responses)
{
    for (size_t lane = 0; lane < self->used; lane++) {
        if (meets_sd_bounds(self, bin, lane, responses))
            continue;
        relaxed_bounds *bounds = bounds_of(self, bin, lane);
        if (self->problem->options->relax == RELAX_CONTRALATERAL)
            bounds->contralateral = roundf(10 * bounds->contralateral + 1) / 10;
        else
            bounds->wng -= 1;
        aim_at_bounds(self, bin, lane);
        /* A lower bound moves the multiplier's pole, perhaps below its old value. */
        if (self->problem->options->relax != RELAX_CONTRALATERAL)
            self->wng[bin].multiplier[lane] = 0;
    }
}
