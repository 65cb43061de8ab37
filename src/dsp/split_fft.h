/* The transform of block_fft.h for powers of two, on processors with wide vectors.
 *
 * Convolution does not care in which order the bins lie, and the kernels want real and imaginary
 * parts apart. So this one neither sorts nor interleaves, which FFTW has to. It reads the window as
 * a polynomial modulo t^N - i, and halves the modulus again and again:
 * t^n - w = (t^(n/2) - sqrt w) (t^(n/2) + sqrt w). All variants leave the bins in the same order.
 */
#pragma once

#include "dsp/kernel.h"

enum {
    LANE_STAGES = 4 /* log2 of the most lanes */
};

typedef struct split_fft split_fft;

typedef struct {
    size_t lanes;
    /* `low` and `high` are the window's halves, [bins] each. Piece 0 splits them into the parts,
     * and each further piece transforms one part. */
    void (*forward)(const split_fft *self, size_t piece, const float *low, const float *high,
                    bin_group *spectrum, size_t stride);
    /* The window's second half, times `bins`. The last piece joins the parts. */
    void (*backward)(const split_fft *self, size_t piece, const bin_group *spectrum, size_t stride,
                     float *high);
} split_fft_variant;

/* A complex vector is `lanes` real parts, then as many imaginary ones. */
struct split_fft {
    const split_fft_variant *variant;
    size_t vectors;
    size_t parts; /* 1, 2 or 4, each a power of 4 vectors that fits the first-level cache */
    /* [vectors][2]: sqrt w for each modulus. The whole is 1, and k has the halves 2k and 2k + 1. */
    float *roots;
    float *twists; /* [vectors] complex vectors, which turn the last moduli into t^lanes - 1 */
    float *work;   /* the same shape */
    /* For the butterflies between lanes 2^stage apart. */
    bin_group lane_twiddles[LANE_STAGES];
    float lane_signs[LANE_STAGES][GROUP_BINS];
};

extern const split_fft_variant split_fft_avx2, split_fft_avx512; /* x86-64 only */

/* NULL if there is none for this size and processor. */
const split_fft_variant *split_fft_choose(size_t bins);
split_fft *split_fft_create(const split_fft_variant *variant, size_t bins, vahd_error *error);
void split_fft_free(split_fft *self);
