/* How far one orientation's FIR filters miss their target (Fallahi 2021, eq. 2.13, 3.6 and 3.7). */
#pragma once

#include "design/vah/target.h"

/* The frequencies that are evaluated: bins `first` and up of a transform of `size` points. */
typedef struct {
    size_t size, first, bins;
    size_t td_bins; /* the lowest of them, at which timing is evaluated too */
    double spacing; /* Hz */
} evaluation_grid;

static inline double evaluation_frequency(const evaluation_grid *grid, size_t bin)
{
    return (double)(grid->first + bin) * grid->spacing;
}

/* Constant while measuring: any thread may read it. */
typedef struct {
    const filter_set *filters;
    double delay; /* the filters' modelling delay, in samples */
    const target *wanted;
    const steering *array;
    evaluation_grid grid;
    size_t directions;
    const double complex *steering; /* from steering_spectra() at grid.size */
} distortion_setup;

typedef struct {
    float *sd;     /* [bins][directions]: spectral distortion, dB */
    float *td;     /* [td_bins][directions]: temporal distortion, seconds; positive is early */
    float *wng;    /* [bins]: mean white noise gain, dB */
    float *wanted; /* [bins][directions]: the target's squared magnitude */
} ear_distortion;

/* One thread at a time. */
typedef struct {
    size_t position; /* the orientation measured last */
    ear_distortion ears[EARS];
    struct distortion_scratch *scratch;
} distortion;

distortion *distortion_create(const distortion_setup *setup, vahd_error *error);
/* Accepts NULL. */
void distortion_free(distortion *self);

bool distortion_measure(distortion *self, const distortion_setup *setup, size_t position,
                        vahd_error *error);
