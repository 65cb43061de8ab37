/* The only calls to FFTW's planner. They are safe on any thread but the audio thread, also while a
 * host program plans transforms of its own.
 *
 * Plans are estimated, because measured ones would round differently from run to run. Planning
 * leaves the arrays alone. Transforms are unscaled, and run with FFTW's own execute functions. */
#pragma once

#include "core/error.h"

/* These are fftwf_plan and fftw_plan. Including fftw3.h here would make its complex type depend on
 * the order of includes. */
typedef struct fftwf_plan_s *fft_plan;
typedef struct fftw_plan_s *fft_double_plan;

typedef enum {
    FFT_FORWARD = -1, /* the sign of the exponent */
    FFT_INVERSE = 1
} fft_direction;

/* from, to: [size] complex floats. Executing it does not allocate, at the sizes of block_fft.h. */
fft_plan fft_plan_complex(size_t size, void *from, void *to, fft_direction direction,
                          vahd_error *error);
/* time: [size]; spectrum: [size / 2 + 1] complex numbers of the same precision, which may be the
 * same memory. The inverse overwrites `spectrum`. */
fft_plan fft_plan_real(size_t size, float *time, void *spectrum, fft_direction direction,
                       vahd_error *error);
fft_double_plan fft_plan_real_double(size_t size, double *time, void *spectrum,
                                     fft_direction direction, vahd_error *error);
/* Both accept NULL. */
void fft_plan_free(fft_plan plan);
void fft_plan_free_double(fft_double_plan plan);
