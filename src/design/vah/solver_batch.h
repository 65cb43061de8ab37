/* Up to LANES (orientation, ear) pairs: their targets and bounds, at every bin. */
#pragma once

#include "design/vah/solver_cost.h"
#include "design/vah/solver_modes.h"
#include "design/vah/solver_wng.h"
#include "design/vah/weights.h"

/* What all batches share. A pair's number is position * EARS + ear. */
typedef struct {
    const weights_options *options;
    const target *wanted;
    const steering *array;
    const angles *heads;
    const array_modes *modes;
    const struct diffuse_field *diffuse; /* or NULL */
    size_t size;                         /* of the design's transform */
    weights *result;
} design_problem;

static inline double problem_frequency(const design_problem *problem, size_t bin)
{
    return problem->array->rate * (double)bin / (double)problem->size;
}

typedef struct {
    const design_problem *problem;
    size_t first, used; /* pairs */
    /* Each bin's targets are divided by their RMS, so that one set of step sizes serves all. */
    target_cell *targets;  /* [bins][directions] */
    float (*scale)[LANES]; /* [bins]: what they were divided by */
    float (*rms)[LANES];   /* [bins]: the same, before insensitive microphones lower it */
    wng_constraint *wng;   /* [bins] */
    vector3 *seen;         /* [LANES][directions]: the directions as the head sees them */
} batch;

size_t batch_count(const design_problem *problem);
batch *batch_create(const design_problem *problem, size_t index, vahd_error *error);
/* Accepts NULL. */
void batch_free(batch *self);

/* In dB: how far inside the SD bounds the solver aims, which leaves room between the bins. */
double batch_sd_margin(const weights_options *options);

/* How often the chosen relaxation can step. */
size_t batch_relaxation_steps(const weights_options *options);
/* One step, in each lane whose responses[directions] at this bin break an SD bound. */
void batch_relax(batch *self, size_t bin, const lanes *responses);
