/* The frequencies at which levels are measured, and the transform onto them. */
#pragma once

#include "dsp/fft_plan.h"

typedef struct {
    float re, im;
} level_bin;

/* Sums of squared samples over both ears: as they are, and K-weighted. */
typedef struct {
    double plain, weighted;
} ear_energy;

typedef struct {
    double rate;         /* Hz */
    size_t size, bins;   /* of the transform */
    size_t reach;        /* frames: no response is longer, its weighting included */
    ear_energy *weights; /* [bins]: what a squared bin adds to the energy */
    float *samples;      /* [size] */
    level_bin *spectrum; /* [bins] */
    fft_plan plan;
} level_grid;

/* Of the grid that suits a response of this length: a power of two. */
size_t level_grid_size(size_t taps, double rate);
/* `taps` is the longest response that will be put on it. Release it also after a failure. */
bool level_grid_init(level_grid *self, size_t taps, double rate, vahd_error *error);
void level_grid_release(level_grid *self);
/* Transforms samples[n * stride] for first <= n < end, with zeros around them, into [bins]. */
void level_grid_transform(level_grid *self, const float *samples, size_t stride, size_t first,
                          size_t end, level_bin *spectrum);

static inline void ear_energy_add(ear_energy *sum, ear_energy part, double factor)
{
    sum->plain += part.plain * factor;
    sum->weighted += part.weighted * factor;
}
