#include "dsp/block_fft.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    PARTS = 4,
    FEWEST_BINS_IN_PARTS = 2048,
    LANES = 4
};

typedef float vector __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* A long transform starts with a radix-4 step of our own. Part k then yields the bins 4q + k, by
 * an FFT that fits the first-level cache and is short enough for any period. */
struct block_fft {
    size_t block, bins;
    size_t parts, length; /* 1 or PARTS, of so many bins */
    float *window;        /* [2 * bins]; also the parts, as real and imaginary halves */
    fftwf_plan forward, backward;
    float *cosine, *sine;              /* [parts][length], of (1 - 4k) pi n / 2N */
    fftwf_complex *twisted, *spectrum; /* [length] */
};

/* Of j pi / 8: the twist at the start of the window's quarter j. */
static const float quarter_cosine[PARTS] = {1, 0.923879533F, 0.707106781F, 0.382683432F};
static const float quarter_sine[PARTS] = {0, 0.382683432F, 0.707106781F, 0.923879533F};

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
    const size_t bins = self->bins, length = self->length;
    if (!(self->cosine = allocate(bins, sizeof(float), error)) ||
        !(self->sine = allocate(bins, sizeof(float), error)) ||
        !(self->twisted = allocate(length, sizeof(fftwf_complex), error)) ||
        !(self->spectrum = allocate(length, sizeof(fftwf_complex), error)) ||
        !(self->forward =
              fft_plan_complex(length, self->twisted, self->spectrum, FFT_FORWARD, error)) ||
        !(self->backward =
              fft_plan_complex(length, self->spectrum, self->twisted, FFT_INVERSE, error)))
        return false;
    for (size_t i = 0; i < bins; i++) {
        const size_t part = i / length, n = i % length;
        const double angle = (1 - 4 * (double)part) * M_PI * (double)n / (double)(2 * bins);
        self->cosine[i] = (float)cos(angle);
        self->sine[i] = (float)sin(angle);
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
    const bool divides = block >= FEWEST_BINS_IN_PARTS && block == self->bins &&
                         block % ((size_t)PARTS * GROUP_BINS) == 0;
    self->parts = divides ? PARTS : 1;
    self->length = self->bins / self->parts;
    if (prepare_fftw(self, error) &&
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
    free(self->cosine);
    free(self->sine);
    free(self->window);
    free(self->twisted);
    free(self->spectrum);
    free(self);
}

/* A DFT of four points, in place. With `re` and `im` exchanged it is the inverse. */
static inline void butterfly(vector re[PARTS], vector im[PARTS])
{
    const vector even_re = re[0] + re[2], even_im = im[0] + im[2];
    const vector odd_re = re[1] + re[3], odd_im = im[1] + im[3];
    const vector a_re = re[0] - re[2], a_im = im[0] - im[2];
    const vector b_re = re[1] - re[3], b_im = im[1] - im[3];
    re[0] = even_re + odd_re;
    im[0] = even_im + odd_im;
    re[1] = a_re + b_im;
    im[1] = a_im - b_re;
    re[2] = even_re - odd_re;
    im[2] = even_im - odd_im;
    re[3] = a_re - b_im;
    im[3] = a_im + b_re;
}

/* `low` and `high` are the window's halves, [bins] each. They may be those of self->window. */
static void split_window(block_fft *self, const float *low, const float *high)
{
    const size_t step = self->length / LANES;
    vector *parts = (vector *)self->window, re[PARTS], im[PARTS];
    for (size_t n = 0; n < step; n++) {
#pragma GCC unroll 4
        for (size_t j = 0; j < PARTS; j++) {
            const vector x = ((const vector *)low)[j * step + n];
            const vector y = ((const vector *)high)[j * step + n];
            re[j] = x * quarter_cosine[j] - y * quarter_sine[j];
            im[j] = x * quarter_sine[j] + y * quarter_cosine[j];
        }
        butterfly(re, im);
#pragma GCC unroll 4
        for (size_t k = 0; k < PARTS; k++) {
            parts[k * step + n] = re[k];
            parts[(PARTS + k) * step + n] = im[k];
        }
    }
}

/* The inverse, for the window's second half only. */
static void join_parts(const block_fft *self, float *high)
{
    const size_t step = self->length / LANES;
    const vector *parts = (const vector *)self->window;
    vector re[PARTS], im[PARTS];
    for (size_t n = 0; n < step; n++) {
#pragma GCC unroll 4
        for (size_t k = 0; k < PARTS; k++) {
            re[k] = parts[k * step + n];
            im[k] = parts[(PARTS + k) * step + n];
        }
        butterfly(im, re);
#pragma GCC unroll 4
        for (size_t j = 0; j < PARTS; j++)
            ((vector *)high)[j * step + n] = im[j] * quarter_cosine[j] - re[j] * quarter_sine[j];
    }
}

static void forward_part(block_fft *self, size_t part, const float *restrict low,
                         const float *restrict high, bin_group *restrict spectrum, size_t stride)
{
    const size_t first = part * self->length;
    const float *restrict cosine = self->cosine, *restrict sine = self->sine;
    float *restrict twisted = self->twisted[0];
    spectrum += first / GROUP_BINS * stride;
    for (size_t group = 0; group < self->length / GROUP_BINS; group++) {
        /* The groups lie far apart in a delay line, where no hardware foresees the writes. */
        __builtin_prefetch(spectrum[group * stride].re, 1);
        __builtin_prefetch(spectrum[group * stride].im, 1);
        for (size_t k = 0; k < GROUP_BINS; k++) {
            const size_t n = group * GROUP_BINS + k, i = first + n;
            twisted[2 * n] = low[i] * cosine[i] - high[i] * sine[i];
            twisted[2 * n + 1] = low[i] * sine[i] + high[i] * cosine[i];
        }
    }
    fftwf_execute(self->forward);
    for (size_t group = 0; group < self->length / GROUP_BINS; group++) {
        const float *restrict bins = self->spectrum[group * GROUP_BINS];
        for (size_t k = 0; k < GROUP_BINS; k++) {
            spectrum[group * stride].re[k] = bins[2 * k];
            spectrum[group * stride].im[k] = bins[2 * k + 1];
        }
    }
}

size_t block_fft_pieces(const block_fft *self)
{
    return self->parts == 1 ? 1 : PARTS + 1;
}

void block_fft_signal_piece(block_fft *self, size_t piece, const float *low, const float *high,
                            bin_group *spectrum, size_t stride)
{
    if (self->parts == 1)
        forward_part(self, 0, low, high, spectrum, stride);
    else if (piece == 0)
        split_window(self, low, high);
    else
        forward_part(self, piece - 1, self->window, self->window + self->bins, spectrum, stride);
}

static void transform(block_fft *self, const float *low, const float *high, bin_group *spectrum,
                      size_t stride)
{
    for (size_t piece = 0; piece < block_fft_pieces(self); piece++)
        block_fft_signal_piece(self, piece, low, high, spectrum, stride);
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

void block_fft_output_piece(block_fft *self, size_t piece, const bin_group *restrict spectrum,
                            size_t stride, float *restrict out)
{
    if (piece == PARTS) {
        join_parts(self, out);
        return;
    }
    const size_t first = piece * self->length;
    spectrum += first / GROUP_BINS * stride;
    for (size_t group = 0; group < self->length / GROUP_BINS; group++) {
        float *restrict bins = self->spectrum[group * GROUP_BINS];
        for (size_t k = 0; k < GROUP_BINS; k++) {
            bins[2 * k] = spectrum[group * stride].re[k];
            bins[2 * k + 1] = spectrum[group * stride].im[k];
        }
    }
    fftwf_execute(self->backward);
    const float *restrict twisted = self->twisted[0];
    const float *restrict cosine = self->cosine + first, *restrict sine = self->sine + first;
    if (self->parts == 1) {
        /* The window's second half is the imaginary part, once the twist is undone. */
        for (size_t n = 0; n < self->block; n++)
            out[n] = twisted[2 * n + 1] * cosine[n] - twisted[2 * n] * sine[n];
        return;
    }
    float *restrict re = self->window + first, *restrict im = re + self->bins;
    for (size_t n = 0; n < self->length; n++) {
        re[n] = twisted[2 * n] * cosine[n] + twisted[2 * n + 1] * sine[n];
        im[n] = twisted[2 * n + 1] * cosine[n] - twisted[2 * n] * sine[n];
    }
}

void block_fft_output(block_fft *self, const bin_group *spectrum, size_t stride, float *out)
{
    for (size_t piece = 0; piece < block_fft_pieces(self); piece++)
        block_fft_output_piece(self, piece, spectrum, stride, out);
}
