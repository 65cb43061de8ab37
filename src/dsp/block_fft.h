/* The transforms of overlap-save convolution, between blocks of samples and groups of bins.
 *
 * 2N real samples become N complex bins at the odd frequencies, by one complex FFT of
 * z[n] = (x[n] + i x[n + N]) exp(i pi n / 2N). No bin lies at 0 Hz or at half the rate, so the
 * kernels treat all alike. Products of such spectra wrap around with a change of sign, which
 * touches only the half that overlap-save drops. The order of the bins depends on the size and
 * the processor (split_fft.h). */
#pragma once

#include "dsp/kernel.h"

/* Holds scratch memory: one thread at a time. */
typedef struct block_fft block_fft;

/* N / GROUP_BINS. N is the block, rounded up to a size that FFTW transforms without allocating. */
size_t block_fft_groups(size_t block);

block_fft *block_fft_create(size_t block, vahd_error *error);
void block_fft_free(block_fft *self);

/* The rest never allocates. Group g of a spectrum is at spectrum[g * stride]. */

/* Up to a block of taps. The spectrum carries the scaling of the whole round trip. */
void block_fft_filter(block_fft *self, const float *taps, size_t count, bin_group *spectrum,
                      size_t stride);
/* Two successive blocks of input. */
void block_fft_signal(block_fft *self, const float *earlier, const float *later,
                      bin_group *spectrum, size_t stride);
/* One block of output, from a sum of products of the two. */
void block_fft_output(block_fft *self, const bin_group *spectrum, size_t stride, float *out);

/* The last two again, in pieces that can be spread over time. All pieces of a transform are called
 * in order, with the same arguments. The first reads window[2 * block], and the last writes `out`.
 */
size_t block_fft_pieces(const block_fft *self);
void block_fft_signal_piece(block_fft *self, size_t piece, const float *window, bin_group *spectrum,
                            size_t stride);
void block_fft_output_piece(block_fft *self, size_t piece, const bin_group *spectrum, size_t stride,
                            float *out);
