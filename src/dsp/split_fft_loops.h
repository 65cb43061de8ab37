/* The loops that the variants of split_fft share. They follow kernel_loops.h, and also need
 * broadcast(x), and swap_lanes(v, stage), which exchanges the lanes that are 2^stage apart. */
#pragma once

#include "dsp/kernel_loops.h"
#include "dsp/split_fft.h"

enum {
    STAGES = __builtin_ctz(LANES)
};

typedef struct {
    vector re, im;
} complex_vector;

STEP complex_vector times(complex_vector a, complex_vector b)
{
    return (complex_vector){multiply_subtract(a.im, b.im, a.re * b.re),
                            multiply_add(a.im, b.re, a.re * b.im)};
}

STEP complex_vector times_conjugate(complex_vector a, complex_vector b)
{
    return (complex_vector){multiply_add(a.im, b.im, a.re * b.re),
                            multiply_subtract(a.re, b.im, a.im * b.re)};
}

STEP complex_vector root_of(const split_fft *self, size_t modulus)
{
    return (complex_vector){broadcast(self->roots[2 * modulus]),
                            broadcast(self->roots[2 * modulus + 1])};
}

/* Forward a + root * b and a - root * b; backward the inverse, times two. */
STEP void butterfly(complex_vector *a, complex_vector *b, complex_vector root, bool is_forward)
{
    const complex_vector x = *a, y = is_forward ? times(*b, root) : *b;
    const complex_vector difference = {x.re - y.re, x.im - y.im};
    *a = (complex_vector){x.re + y.re, x.im + y.im};
    *b = is_forward ? difference : times_conjugate(difference, root);
}

/* Halves modulus k twice. roots: those of k, 2k and 2k + 1. */
STEP void quarter(complex_vector x[4], const complex_vector roots[3], bool is_forward)
{
    if (is_forward) {
        butterfly(&x[0], &x[2], roots[0], true);
        butterfly(&x[1], &x[3], roots[0], true);
    }
    butterfly(&x[0], &x[1], roots[1], is_forward);
    butterfly(&x[2], &x[3], roots[2], is_forward);
    if (!is_forward) {
        butterfly(&x[0], &x[2], roots[0], false);
        butterfly(&x[1], &x[3], roots[0], false);
    }
}

/* Quarters the `count` moduli from `first` on, which are `4 * step` vectors long. */
STEP void quarter_moduli(const split_fft *self, complex_vector *work, size_t first, size_t count,
                         size_t step, bool is_forward)
{
    for (size_t k = first; k < first + count; k++, work += 3 * step) {
        const complex_vector roots[] = {root_of(self, k), root_of(self, 2 * k),
                                        root_of(self, 2 * k + 1)};
        for (size_t v = 0; v < step; v++, work++) {
            complex_vector x[] = {work[0], work[step], work[2 * step], work[3 * step]};
            quarter(x, roots, is_forward);
            UNROLLED
            for (size_t i = 0; i < 4; i++)
                work[i * step] = x[i];
        }
    }
}

STEP complex_vector lane_butterflies(const split_fft *self, complex_vector x, size_t stage,
                                     bool is_forward)
{
    const bin_group *twiddles = &self->lane_twiddles[stage];
    const complex_vector twiddle = {load(twiddles->re, 0), load(twiddles->im, 0)};
    const vector signs = load(self->lane_signs[stage], 0);
    if (stage > 0 && !is_forward)
        x = times_conjugate(x, twiddle);
    x = (complex_vector){multiply_add(x.re, signs, swap_lanes(x.re, stage)),
                         multiply_add(x.im, signs, swap_lanes(x.im, stage))};
    return stage > 0 && is_forward ? times(x, twiddle) : x;
}

/* Between the window and its `parts`. */
STEP void split_window(const split_fft *self, const float *low, const float *high, float *out,
                       size_t parts, bool is_forward)
{
    complex_vector *work = (complex_vector *)self->work, roots[3], x[4];
    const size_t step = self->vectors / parts;
    UNROLLED
    for (size_t k = 1; k < parts; k++)
        roots[k - 1] = root_of(self, k);
    for (size_t v = 0; v < step; v++) {
        UNROLLED
        for (size_t i = 0, n = v; i < parts; i++, n += step)
            x[i] = is_forward ? (complex_vector){load(low, n), load(high, n)} : work[n];
        if (parts == 4)
            quarter(x, roots, is_forward);
        if (parts == 2)
            butterfly(&x[0], &x[1], roots[0], is_forward);
        UNROLLED
        for (size_t i = 0, n = v; i < parts; i++, n += step)
            if (is_forward)
                work[n] = x[i];
            else
                store(out, n, x[i].im);
    }
}

/* With a constant number of parts, so that they stay in registers. */
STEP void window_piece(const split_fft *self, const float *low, const float *high, float *out,
                       bool is_forward)
{
    if (self->parts == 4)
        split_window(self, low, high, out, 4, is_forward);
    else if (self->parts == 2)
        split_window(self, low, high, out, 2, is_forward);
    else
        split_window(self, low, high, out, 1, is_forward);
}

/* The butterflies within `count` vectors from `v` on. Several at once hide each other's latency. */
STEP void forward_lanes(const split_fft *self, size_t v, size_t count, bin_group *spectrum,
                        size_t stride)
{
    complex_vector x[4];
    UNROLLED
    for (size_t i = 0; i < count; i++)
        x[i] =
            times(((complex_vector *)self->work)[v + i], ((complex_vector *)self->twists)[v + i]);
    UNROLLED
    for (size_t done = 0; done < STAGES; done++) {
        UNROLLED
        for (size_t i = 0; i < count; i++)
            x[i] = lane_butterflies(self, x[i], STAGES - 1 - done, true);
    }
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        store(spectrum[(v + i) / VECTORS * stride].re, (v + i) % VECTORS, x[i].re);
        store(spectrum[(v + i) / VECTORS * stride].im, (v + i) % VECTORS, x[i].im);
    }
}

STEP void backward_lanes(const split_fft *self, size_t v, size_t count, const bin_group *spectrum,
                         size_t stride)
{
    complex_vector x[4];
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        const bin_group *bins = &spectrum[(v + i) / VECTORS * stride];
        x[i] =
            (complex_vector){load(bins->re, (v + i) % VECTORS), load(bins->im, (v + i) % VECTORS)};
    }
    UNROLLED
    for (size_t stage = 0; stage < STAGES; stage++) {
        UNROLLED
        for (size_t i = 0; i < count; i++)
            x[i] = lane_butterflies(self, x[i], stage, false);
    }
    UNROLLED
    for (size_t i = 0; i < count; i++)
        ((complex_vector *)self->work)[v + i] =
            times_conjugate(x[i], ((complex_vector *)self->twists)[v + i]);
}

TARGET static void forward(const split_fft *self, size_t piece, const float *low, const float *high,
                           bin_group *spectrum, size_t stride)
{
    if (piece == 0) {
        window_piece(self, low, high, NULL, true);
        return;
    }
    const size_t length = self->vectors >> __builtin_ctzl(self->parts),
                 start = (piece - 1) * length;
    complex_vector *work = (complex_vector *)self->work + start;
    for (size_t count = 1, step = length / 4; step > 0; count *= 4, step /= 4)
        quarter_moduli(self, work, (self->parts + piece - 1) * count, count, step, true);
    if (length == 1)
        forward_lanes(self, start, 1, spectrum, stride);
    for (size_t v = start / 4; v < start / 4 + length / 4; v++) {
        forward_lanes(self, 4 * v, 4, spectrum, stride);
    }
}

TARGET static void backward(const split_fft *self, size_t piece, const bin_group *spectrum,
                            size_t stride, float *high)
{
    if (piece == self->parts) {
        window_piece(self, NULL, NULL, high, false);
        return;
    }
    const size_t length = self->vectors >> __builtin_ctzl(self->parts), start = piece * length;
    complex_vector *work = (complex_vector *)self->work + start;
    if (length == 1)
        backward_lanes(self, start, 1, spectrum, stride);
    for (size_t v = start / 4; v < start / 4 + length / 4; v++)
        backward_lanes(self, 4 * v, 4, spectrum, stride);
    for (size_t count = length / 4, step = 1; count > 0; count /= 4, step *= 4)
        quarter_moduli(self, work, (self->parts + piece) * count, count, step, false);
}
