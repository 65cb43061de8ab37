/* Noise with exact magnitudes and random phases, from one inverse transform. */
#pragma once

#include "core/error.h"

typedef struct {
    double lowest, highest; /* Hz */
} frequency_band;

#define AUDIO_BAND ((frequency_band){20, 20000})

typedef struct {
    frequency_band band; /* there is no energy outside it */
    bool is_pink;
    /* [bins] from 0 Hz to half the rate, on any scale; or NULL for white or pink noise. */
    const double *power;
    size_t bins;
    unsigned short seed[3]; /* for erand48 */
} noise_recipe;

/* The first `frames` of a noise that repeats without a seam after `period`, scaled to that RMS.
 * They are silent if no frequency of that period has any power. */
bool noise_fill(float *samples, size_t frames, size_t period, noise_recipe recipe, double rate,
                double rms, vahd_error *error);
