/* The transform of block_fft.h for powers of two, on processors with AVX2.
 *
 * Convolution does not care in which order the bins lie, and the kernels want real and imaginary
 * parts apart. So this one neither sorts nor interleaves, which FFTW has to. It reads the window as
 * a polynomial modulo t^N - i, and halves the modulus again and again:
 * t^n - w = (t^(n/2) - sqrt w) (t^(n/2) + sqrt w). The whole modulus has the number 1, and number k
 * has the halves 2k and 2k + 1. */
#pragma once

#include "dsp/kernel.h"

typedef struct split_fft split_fft;

/* A transform has `parts` + 1 pieces, and a call does those from `first` to before `end`. */
struct split_fft {
    /* `low` and `high` are the window's halves, [bins] each. Piece 0 splits them into the parts,
     * and each further piece transforms one part. */
    void (*forward)(const split_fft *self, size_t first, size_t end, const float *low,
                    const float *high, bin_group *spectrum, size_t stride);
    /* The window's second half, times `bins`. The last piece joins the parts. */
    void (*backward)(const split_fft *self, size_t first, size_t end, const bin_group *spectrum,
                     size_t stride, float *high);
    size_t parts;                /* 1, 2 or 4, so that each fits the first-level cache */
    size_t part_length;          /* in vectors: a power of 4 */
    struct modulus_roots *roots; /* by the number of the modulus, down to those of 4 vectors */
    struct lane_roots *lanes;    /* for each of the latter, in order */
    struct complex_vector *work; /* [parts][part_length] */
};

/* It does not depend on VAHD_KERNEL, so that the order of bins never changes within a process. */
bool split_fft_exists(size_t bins);
/* Only for a size that exists. */
split_fft *split_fft_create(size_t bins, vahd_error *error);
void split_fft_free(split_fft *self);
