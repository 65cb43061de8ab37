#include "dsp/block_fft.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"
#include "dsp/split_fft.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct block_fft {
    size_t block, bins;
    float *window;    /* [2 * bins] */
    split_fft *split; /* if NULL, FFTW works with the rest */
    fftwf_plan forward, backward;
    float *cosine, *sine;              /* [bins], of pi n / 2N */
    fftwf_complex *twisted, *spectrum; /* [bins] */
};

static bool has_small_factors_only(size_t n)
{
    for (size_t factor = 2; factor <= 7; factor++)
        while (n % factor == 0)
            n /= factor;
    return n == 1;
}

size_t block_fft_groups(size_t block)
{
    size_t groups = divide_up(block, GROUP_BINS);
    while (!has_small_factors_only(groups))
        groups++;
    return groups;
}

static bool prepare_fftw(block_fft *self, vahd_error *error)
{
    const size_t bins = self->bins;
    if (!(self->cosine = allocate(bins, sizeof(float), error)) ||
        !(self->sine = allocate(bins, sizeof(float), error)) ||
        !(self->twisted = allocate(bins, sizeof(fftwf_complex), error)) ||
        !(self->spectrum = allocate(bins, sizeof(fftwf_complex), error)) ||
        !(self->forward =
              fft_plan_complex(bins, self->twisted, self->spectrum, FFT_FORWARD, error)) ||
        !(self->backward =
              fft_plan_complex(bins, self->spectrum, self->twisted, FFT_INVERSE, error)))
        return false;
    for (size_t n = 0; n < bins; n++) {
        self->cosine[n] = (float)cos(M_PI * (double)n / (double)(2 * bins));
        self->sine[n] = (float)sin(M_PI * (double)n / (double)(2 * bins));
    }
    return true;
}

block_fft *block_fft_create(size_t block, vahd_error *error)
{
    block_fft *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->block = block;
    self->bins = block_fft_groups(block) * GROUP_BINS;
    if ((split_fft_exists(self->bins) ? (self->split = split_fft_create(self->bins, error)) != NULL
                                      : prepare_fftw(self, error)) &&
        (self->window = allocate(2 * self->bins, sizeof(float), error)))
        return self;
    block_fft_free(self);
    return NULL;
}

void block_fft_free(block_fft *self)
{
    if (!self)
        return;
    fft_plan_free(self->forward);
    fft_plan_free(self->backward);
    split_fft_free(self->split);
    free(self->cosine);
    free(self->sine);
    free(self->window);
    free(self->twisted);
    free(self->spectrum);
    free(self);
}

/* `low` and `high` are the window's halves, [bins] each. */
static void transform(block_fft *self, const float *restrict low, const float *restrict high,
                      bin_group *restrict spectrum, size_t stride)
{
    if (self->split) {
        self->split->forward(self->split, 0, self->split->parts + 1, low, high, spectrum, stride);
        return;
    }
    const float *restrict cosine = self->cosine, *restrict sine = self->sine;
    float *restrict twisted = self->twisted[0];
    for (size_t n = 0; n < self->bins; n++) {
        twisted[2 * n] = low[n] * cosine[n] - high[n] * sine[n];
        twisted[2 * n + 1] = low[n] * sine[n] + high[n] * cosine[n];
    }
    fftwf_execute(self->forward);
    for (size_t group = 0; group < self->bins / GROUP_BINS; group++) {
        const float *restrict bins = self->spectrum[group * GROUP_BINS];
        for (size_t k = 0; k < GROUP_BINS; k++) {
            spectrum[group * stride].re[k] = bins[2 * k];
            spectrum[group * stride].im[k] = bins[2 * k + 1];
        }
    }
}

void block_fft_filter(block_fft *self, const float *taps, size_t count, bin_group *spectrum,
                      size_t stride)
{
    const float scale = 1 / (float)self->bins;
    memset(self->window, 0, 2 * self->bins * sizeof(float));
    for (size_t n = 0; n < count; n++)
        self->window[n] = taps[n] * scale;
    transform(self, self->window, self->window + self->bins, spectrum, stride);
}

void block_fft_signal(block_fft *self, const float *earlier, const float *later,
                      bin_group *spectrum, size_t stride)
{
    if (self->block == self->bins) {
        transform(self, earlier, later, spectrum, stride);
        return;
    }
    float *middle = self->window + self->bins;
    memset(self->window, 0, 2 * self->bins * sizeof(float));
    memcpy(middle - self->block, earlier, self->block * sizeof(float));
    memcpy(middle, later, self->block * sizeof(float));
    transform(self, self->window, middle, spectrum, stride);
}

void block_fft_output(block_fft *self, const bin_group *restrict spectrum, size_t stride,
                      float *restrict out)
{
    if (self->split) {
        const bool fits = self->block == self->bins;
        self->split->backward(self->split, 0, self->split->parts + 1, spectrum, stride,
                              fits ? out : self->window);
        if (!fits)
            memcpy(out, self->window, self->block * sizeof *out);
        return;
    }
    for (size_t group = 0; group < self->bins / GROUP_BINS; group++) {
        float *restrict bins = self->spectrum[group * GROUP_BINS];
        for (size_t k = 0; k < GROUP_BINS; k++) {
            bins[2 * k] = spectrum[group * stride].re[k];
            bins[2 * k + 1] = spectrum[group * stride].im[k];
        }
    }
    fftwf_execute(self->backward);
    /* The window's second half is the imaginary part, once the twist is undone. */
    const float *restrict twisted = self->twisted[0];
    for (size_t n = 0; n < self->block; n++)
        out[n] = twisted[2 * n + 1] * self->cosine[n] - twisted[2 * n] * self->sine[n];
}

size_t block_fft_pieces(const block_fft *self)
{
    return self->split && self->block == self->bins ? self->split->parts + 1 : 1;
}

void block_fft_signal_piece(block_fft *self, size_t piece, const float *window, bin_group *spectrum,
                            size_t stride)
{
    if (block_fft_pieces(self) == 1)
        block_fft_signal(self, window, window + self->block, spectrum, stride);
    else
        self->split->forward(self->split, piece, piece + 1, window, window + self->block, spectrum,
                             stride);
}

void block_fft_output_piece(block_fft *self, size_t piece, const bin_group *spectrum, size_t stride,
                            float *out)
{
    if (block_fft_pieces(self) == 1)
        block_fft_output(self, spectrum, stride, out);
    else
        self->split->backward(self->split, piece, piece + 1, spectrum, stride, out);
}
