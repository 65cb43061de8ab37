/* Reading a delay line at a delay and a gain that change smoothly, a few frames at a time. */
#pragma once

#include <stddef.h>

enum {
    GLIDE_FRAMES = 32,
    GLIDE_REACH = 12, /* samples to each side; no delay is shorter */
    GLIDE_WIDTH = 2 * GLIDE_REACH,
    GLIDE_PHASES = 256, /* kernels per sample; between them it is linear */
    /* A line of `size` samples is followed by a copy of this many of its first. */
    GLIDE_OVERHANG = GLIDE_FRAMES + GLIDE_WIDTH
};

/* Kaiser-windowed sincs, within -67 dB of an exact delay up to 0.8 of half the sample rate. */
typedef struct {
    float weights[GLIDE_PHASES + 1][GLIDE_WIDTH];
} glide_kernels;

void glide_kernels_init(glide_kernels *self);

typedef struct {
    double delay; /* samples, from GLIDE_REACH to the line's size less GLIDE_OVERHANG */
    double gain;
} delay_tap;

/* Where the present frames are in lines of one size. */
typedef struct {
    size_t size, at;
} line_cursor;

static inline size_t line_cursor_before(line_cursor self, size_t delay)
{
    return self.at >= delay ? self.at - delay : self.at + self.size - delay;
}

/* out: [GLIDE_FRAMES] */
__attribute__((always_inline)) static inline void glide_read(const glide_kernels *kernels,
                                                             const float *line, line_cursor now,
                                                             delay_tap tap, float *restrict out)
{
    const size_t step = (size_t)(long)(tap.delay * GLIDE_PHASES);
    const float between = (float)(tap.delay * GLIDE_PHASES - (double)(long)step);
    const float *before = kernels->weights[step % GLIDE_PHASES];
    const float *after = kernels->weights[step % GLIDE_PHASES + 1];
    const float *oldest = line + line_cursor_before(now, step / GLIDE_PHASES + GLIDE_REACH);
    float weights[GLIDE_WIDTH];
    for (size_t k = 0; k < GLIDE_WIDTH; k++)
        weights[k] = (float)tap.gain * (before[k] + between * (after[k] - before[k]));
    typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));
    eight sums[GLIDE_FRAMES / 8] = {0};
    for (size_t k = 0; k < GLIDE_WIDTH; k++) {
#pragma GCC unroll 4
        for (size_t n = 0; n < GLIDE_FRAMES / 8; n++)
            sums[n] += weights[k] * ((const eight *)(oldest + k))[n];
    }
#pragma GCC unroll 4
    for (size_t n = 0; n < GLIDE_FRAMES / 8; n++)
        ((eight *)out)[n] = sums[n];
}

/* Adds up to GLIDE_FRAMES to `out`, starting at the tap `from` and reaching `to` after the last.
 * The two are a small part of a sample apart, so that a crossfade between them is a glide. */
__attribute__((always_inline)) static inline void glide_add(const glide_kernels *kernels,
                                                            const float *line, line_cursor now,
                                                            delay_tap from, delay_tap to,
                                                            float *restrict out, size_t frames)
{
    float first[GLIDE_FRAMES], last[GLIDE_FRAMES];
    glide_read(kernels, line, now, from, first);
    if (from.delay != to.delay || from.gain != to.gain) {
        glide_read(kernels, line, now, to, last);
        const float slope = 1 / (float)frames;
        for (int n = 0; n < GLIDE_FRAMES; n++)
            first[n] += (float)n * slope * (last[n] - first[n]);
    }
    for (size_t n = 0; n < frames; n++)
        out[n] += first[n];
}
