#include "design/vah/solver_admm.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "design/vah/solver_diffuse.h"
#include "design/vah/solver_fir.h"

#include <stdlib.h>
#include <string.h>

/* What changes in the course of the iteration. All are relative to targets of RMS 1. */
typedef struct {
    float penalty;         /* ADMM's rho: the weight of the filters' length against the responses */
    float level_slope;     /* of the cost of breaking an SD bound */
    float over_relaxation; /* ADMM's alpha: above 1 converges sooner, but keeps oscillating */
} admm_parameters;

/* The parameters move geometrically from `first` to `last`. */
typedef struct {
    size_t iterations;
    admm_parameters first, last;
} schedule;

static const schedule schedules[] = {
    [METHOD_CONSTRAINED] = {250, {0.1F, 0.3F, 1.7F}, {1, 0.1F, 1.2F}},
    [METHOD_MIXED] = {100, {0.2F, 0, 1}, {30, 0, 1}},
};
static const schedule EXTENDED_SCHEDULE = {156, {0.03F, 0.3F, 1.7F}, {1, 0.1F, 1.2F}};
/* At the end only the WNG bound and the filters' length count, in case the cost has violated them.
 */
static const admm_parameters POLISHING = {1000, 0.1F, 1};

enum {
    POLISHING_ITERATIONS = 20,
    ITERATIONS_PER_RELAXATION = 30,
    /* Newton steps on the WNG bound's multiplier: from nothing, and from the last iteration's. */
    COLD_STEPS = 40,
    WARM_STEPS = 2
};

/* Hz. Lower down a few degrees make a long time, and measured HRTFs are mostly noise. */
static const double TD_FROM = 150;
/* The share of the TD bound to aim at, which leaves room between the bins. */
static const double TD_AIM = 0.6;
/* Hz. From here on the start follows the target's group delay, but not its phase. */
static const double FREE_PHASE_FROM = 2500;
/* The extended problem above the TD limit: how far, in degrees, a phase may stray from its aim at
 * no cost, and the slope of the cost beyond that, relative to the slope for a wrong level. */
static const double AIM_TOLERANCE = 60;
static const float AIM_SLOPE = 2;
/* Taps at the filters' ends ripple between the bins, where no bound sees them. */
static const float TAPER = 0.1F;

/* The state holds two copies of the solution, each offset by its scaled Lagrange multipliers: the
 * responses, to which the cost applies, and the weights, which must be those of a short filter. */
struct admm {
    batch *pairs;
    const weights_options *options;
    const array_modes *modes;
    fir_projection *fir;
    const cell_aim *aims; /* [bins][directions]; NULL for the thesis's problem */
    lanes *responses;     /* [bins][directions], in the units of the batch's targets */
    lanes *weights;       /* [bins][microphones] */
    lanes *filters;       /* [bins][microphones]: the short filters nearest to those */
    /* Of the bin at hand. */
    lanes *proximal;     /* [directions]: the responses after the cost's proximal step */
    lanes *rows;         /* [directions + microphones]: what the fit is given, then what it finds */
    lanes *coefficients; /* [2 * microphones] */
};

static void fit_rows(admm *self, size_t bin, float ridge, size_t steps)
{
    const array_modes *modes = self->modes;
    array_modes_analyse(modes, bin, self->rows, self->coefficients);
    wng_solve(&self->pairs->wng[bin], modes->gains + bin * modes->microphones, modes->microphones,
              ridge, steps, self->coefficients);
    array_modes_combine(modes, bin, self->coefficients, self->rows);
}

static double frequency_of(const admm *self, size_t bin)
{
    return problem_frequency(self->pairs->problem, bin);
}

static float complex complex_in_lane(const lanes *values, size_t lane)
{
    return values->re[lane] + I * values->im[lane];
}

/* Where phase is free, the one that the array found a bin lower is a far better start than the
 * target's, and keeps the weights smooth over frequency. */
static float complex starting_phase(const admm *self, size_t bin, size_t direction, size_t lane)
{
    const size_t cell = bin * self->modes->directions + direction;
    const float complex phase = complex_in_lane(&self->pairs->targets[cell].phase, lane);
    if (self->options->method != METHOD_CONSTRAINED || frequency_of(self, bin) <= FREE_PHASE_FROM)
        return phase;
    const size_t below = cell - self->modes->directions;
    const float complex error = complex_in_lane(&self->responses[below], lane) *
                                conjf(complex_in_lane(&self->pairs->targets[below].phase, lane));
    const float size = cabsf(error);
    return size > 0 ? phase * (error / size) : phase;
}

const lanes *admm_start(admm *self, size_t bin, const lanes *phases)
{
    const size_t directions = self->modes->directions, microphones = self->modes->microphones;
    const target_cell *targets = self->pairs->targets + bin * directions;
    for (size_t d = 0; d < directions; d++)
        for (size_t l = 0; l < LANES; l++) {
            const float share = targets[d].level[l] / (float)directions;
            set_lane(&self->rows[d], l, (point){phases[d].re[l] * share, phases[d].im[l] * share});
        }
    memset(self->rows + directions, 0, microphones * sizeof(lanes));
    fit_rows(self, bin, 1e-9F, COLD_STEPS);
    memcpy(self->responses + bin * directions, self->rows, directions * sizeof(lanes));
    const float *scale = self->pairs->scale[bin];
    for (size_t m = 0; m < microphones; m++)
        for (size_t l = 0; l < LANES; l++) {
            self->weights[bin * microphones + m].re[l] =
                self->rows[directions + m].re[l] * scale[l];
            self->weights[bin * microphones + m].im[l] =
                self->rows[directions + m].im[l] * scale[l];
        }
    return self->rows;
}

static sector_cost sector_at(const admm *self, size_t bin, admm_parameters now)
{
    const weights_options *options = self->options;
    const double frequency = frequency_of(self, bin);
    const bool low = frequency < WEIGHTS_TD_LIMIT + frequency_of(self, 2);
    const double td_angle = bin ? 2 * M_PI * frequency * TD_AIM * options->max_td * 1e-6 : M_PI;
    const double angle = low ? td_angle : self->aims ? radians(AIM_TOLERANCE) : M_PI;
    const bool bounded = angle < M_PI, strict = low && bounded && frequency >= TD_FROM;
    return (sector_cost){
        .upper_bound = (float)gain_from_decibels(options->max_sd - batch_sd_margin(options)),
        .cosine = bounded ? (float)cos(angle) : -2,
        .sine = bounded ? (float)sin(angle) : 0,
        /* Too little of it, and the coherence's cost uses the TD bound's room to shrink the ITD. */
        .squared_weight = !low         ? 0
                          : self->aims ? 0.02F
                                       : 0.01F,
        .level_slope = low ? now.level_slope / 2 : now.level_slope,
        .phase_slope = strict               ? 30
                       : low || !self->aims ? 0.1F
                                            : AIM_SLOPE * now.level_slope,
        .hard_floor = strict ? 0.5F : -1e9F,
    };
}

static void apply_cost(admm *self, size_t bin, admm_parameters now)
{
    const size_t directions = self->modes->directions;
    const target_cell *targets = self->pairs->targets + bin * directions;
    const lanes *responses = self->responses + bin * directions;
    if (self->options->method == METHOD_MIXED)
        logarithmic_prox((float)self->options->alpha, targets, responses, directions,
                         self->proximal);
    else if (self->aims)
        aimed_prox(sector_at(self, bin, now), targets, self->aims + bin * directions, responses,
                   directions, self->proximal);
    else
        sector_prox(sector_at(self, bin, now), targets, responses, directions, self->proximal);
    for (size_t d = 0; d < directions; d++)
        if (!weights_use_direction(self->options, d))
            self->proximal[d] = responses[d];
}

/* to = factor (2 mirror - from) */
static void reflect(const lanes *restrict from, const lanes *restrict mirror,
                    const float *restrict factor, size_t count, lanes *restrict to)
{
    for (size_t i = 0; i < count; i++)
        for (size_t l = 0; l < LANES; l++) {
            to[i].re[l] = factor[l] * (2 * mirror[i].re[l] - from[i].re[l]);
            to[i].im[l] = factor[l] * (2 * mirror[i].im[l] - from[i].im[l]);
        }
}

/* state += over_relaxation (factor found - proximal) */
static void update_state(const lanes *restrict found, const float *restrict factor,
                         const lanes *restrict proximal, float over_relaxation, size_t count,
                         lanes *restrict state)
{
    for (size_t i = 0; i < count; i++)
        for (size_t l = 0; l < LANES; l++) {
            state[i].re[l] += over_relaxation * (factor[l] * found[i].re[l] - proximal[i].re[l]);
            state[i].im[l] += over_relaxation * (factor[l] * found[i].im[l] - proximal[i].im[l]);
        }
}

/* Leaves the fit in `rows`. */
static void iterate_bin(admm *self, size_t bin, admm_parameters now)
{
    const size_t directions = self->modes->directions, microphones = self->modes->microphones;
    lanes *responses = self->responses + bin * directions;
    lanes *spectrum = self->weights + bin * microphones;
    const lanes *filters = self->filters + bin * microphones;
    const float *scale = self->pairs->scale[bin];
    float one[LANES], per_direction[LANES], per_microphone[LANES];
    for (size_t l = 0; l < LANES; l++) {
        one[l] = 1;
        per_direction[l] = 1 / (float)directions;
        per_microphone[l] = now.penalty / greater(scale[l], 1e-20F);
    }
    apply_cost(self, bin, now);
    reflect(responses, self->proximal, per_direction, directions, self->rows);
    reflect(spectrum, filters, per_microphone, microphones, self->rows + directions);
    if (self->pairs->problem->diffuse)
        diffuse_descend(self->pairs, bin, filters, now.level_slope, self->coefficients,
                        self->rows + directions);
    fit_rows(self, bin, now.penalty, WARM_STEPS);
    update_state(self->rows, one, self->proximal, now.over_relaxation, directions, responses);
    update_state(self->rows + directions, scale, filters, now.over_relaxation, microphones,
                 spectrum);
}

static void project_microphone(admm *self, size_t microphone)
{
    fir_project(self->fir, self->weights + microphone, self->modes->microphones, self->pairs->used,
                self->filters + microphone);
}

static void project(admm *self)
{
    for (size_t m = 0; m < self->modes->microphones; m++)
        project_microphone(self, m);
}

static void iterate(admm *self, admm_parameters now, bool relax)
{
    project(self);
    for (size_t bin = 0; bin < self->modes->bins; bin++) {
        iterate_bin(self, bin, now);
        if (relax)
            batch_relax(self->pairs, bin, self->rows);
    }
}

static admm_parameters parameters_at(schedule plan, size_t iteration)
{
    const float late = (float)iteration / (float)plan.iterations, early = 1 - late;
    return (admm_parameters){
        powf(plan.first.penalty, early) * powf(plan.last.penalty, late),
        powf(plan.first.level_slope, early) * powf(plan.last.level_slope, late),
        powf(plan.first.over_relaxation, early) * powf(plan.last.over_relaxation, late),
    };
}

static void relax_bounds(admm *self, admm_parameters now)
{
    for (size_t step = 0; step < batch_relaxation_steps(self->options); step++)
        for (size_t i = 0; i < ITERATIONS_PER_RELAXATION; i++)
            iterate(self, now, i == 0);
}

static void polish(admm *self)
{
    const size_t bins = self->modes->bins;
    project(self);
    memcpy(self->weights, self->filters, bins * self->modes->microphones * sizeof(lanes));
    /* With nothing left to oppose it, the taper would shrink the filters' end taps to zero. */
    fir_projection_taper(self->fir, 0);
    for (size_t i = 0; i < POLISHING_ITERATIONS; i++)
        iterate(self, POLISHING, false);
}

static void read_out(admm *self)
{
    const batch *pairs = self->pairs;
    const filter_set *set = pairs->problem->result->filters;
    for (size_t m = 0; m < self->modes->microphones; m++) {
        project_microphone(self, m);
        for (size_t lane = 0; lane < pairs->used; lane++)
            fir_read(self->fir, lane,
                     filter_set_response(set, (pairs->first + lane) / EARS, m, lane % EARS));
    }
}

static schedule schedule_of(const weights_options *options)
{
    return weights_are_extended(options) ? EXTENDED_SCHEDULE : schedules[options->method];
}

size_t admm_iterations(const weights_options *options)
{
    return schedule_of(options).iterations;
}

void admm_run(admm *self, size_t first, size_t end, const cell_aim *aims)
{
    const schedule plan = schedule_of(self->options);
    self->aims = aims;
    fir_projection_taper(self->fir, TAPER);
    for (size_t i = first; i < end; i++) {
        if (i == plan.iterations / 2)
            relax_bounds(self, parameters_at(plan, i));
        iterate(self, parameters_at(plan, i), false);
    }
    if (end == plan.iterations) {
        polish(self);
        read_out(self);
    }
    self->aims = NULL;
}

void admm_responses(admm *self, lanes *responses)
{
    const size_t directions = self->modes->directions, microphones = self->modes->microphones;
    project(self);
    for (size_t bin = 0; bin < self->modes->bins; bin++) {
        const float *scale = self->pairs->scale[bin];
        const lanes *filters = self->filters + bin * microphones;
        memset(self->rows, 0, directions * sizeof(lanes));
        for (size_t m = 0; m < microphones; m++)
            for (size_t l = 0; l < LANES; l++) {
                const float factor = 1 / greater(scale[l], 1e-20F);
                set_lane(&self->rows[directions + m], l,
                         (point){filters[m].re[l] * factor, filters[m].im[l] * factor});
            }
        array_modes_analyse(self->modes, bin, self->rows, self->coefficients);
        array_modes_combine(self->modes, bin, self->coefficients, self->rows);
        memcpy(responses + bin * directions, self->rows, directions * sizeof(lanes));
    }
}

void admm_solve(admm *self)
{
    for (size_t bin = 0; bin < self->modes->bins; bin++) {
        for (size_t d = 0; d < self->modes->directions; d++)
            for (size_t l = 0; l < LANES; l++) {
                const float complex phase = starting_phase(self, bin, d, l);
                set_lane(&self->proximal[d], l, (point){crealf(phase), cimagf(phase)});
            }
        admm_start(self, bin, self->proximal);
    }
    if (self->options->method == METHOD_LS)
        read_out(self);
    else
        admm_run(self, 0, admm_iterations(self->options), NULL);
}

admm *admm_create(batch *pairs, vahd_error *error)
{
    const design_problem *problem = pairs->problem;
    const array_modes *modes = problem->modes;
    const size_t bins = modes->bins, directions = modes->directions, count = modes->microphones;
    admm *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (admm){.pairs = pairs, .options = problem->options, .modes = modes};
    if ((self->fir = fir_projection_create(problem->size, problem->options->taps, error)) &&
        (self->responses = allocate(bins * directions, sizeof(lanes), error)) &&
        (self->weights = allocate(bins * count, sizeof(lanes), error)) &&
        (self->filters = allocate(bins * count, sizeof(lanes), error)) &&
        (self->proximal = allocate(directions, sizeof(lanes), error)) &&
        (self->rows = allocate(directions + count, sizeof(lanes), error)) &&
        (self->coefficients = allocate(2 * count, sizeof(lanes), error)))
        return self;
    admm_free(self);
    return NULL;
}

void admm_free(admm *self)
{
    if (!self)
        return;
    fir_projection_free(self->fir);
    free(self->responses);
    free(self->weights);
    free(self->filters);
    free(self->proximal);
    free(self->rows);
    free(self->coefficients);
    free(self);
}
