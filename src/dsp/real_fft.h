/* Transforms of real signals in double precision, for offline work. */
#pragma once

#include "dsp/fft_plan.h"

#include <complex.h>

/* One thread at a time. */
typedef struct {
    size_t size, bins;        /* bins = size / 2 + 1 */
    double *time;             /* [size] */
    double complex *spectrum; /* [bins]: sum of time[n] exp(-2 pi i k n / size) */
    fft_double_plan forward, backward;
} real_fft;

/* The smallest even size from `least` on that is quick. */
size_t real_fft_good_size(size_t least);

real_fft *real_fft_create(size_t size, vahd_error *error);
/* Accepts NULL. */
void real_fft_free(real_fft *self);

/* From `time` to `spectrum`. */
void real_fft_forward(real_fft *self);
/* The same for `count` samples, at most `size`, followed by zeros. */
void real_fft_of(real_fft *self, const float *samples, size_t count);
/* The exact inverse. It spoils `spectrum`. */
void real_fft_inverse(real_fft *self);
