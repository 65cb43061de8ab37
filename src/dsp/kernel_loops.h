/* The loops that all vector kernels share. The file that includes this one first defines:
 *
 *   TARGET    the attribute that enables its instructions, function by function, so that the rest
 *             of the program still runs on processors without them
 *   vector    a vector of floats, with multiply_add(a, b, c) = c + a * b and
 *             multiply_subtract(a, b, c) = c - a * b
 *   CHAINS    2 to keep the two products of each real or imaginary part in separate sums. Eight
 *             independent sums hide the latency of a multiply-add; a wide vector needs this to
 *             have eight.
 *   EARS_AT_ONCE  2 if the registers hold the sums of both ears for MOST_BLOCKS_AHEAD blocks, or 1
 *
 * accumulate and accumulate_pair add in the same order, so a filter's sum does not change by a bit
 * when a fade starts or ends. */
#pragma once

#include "dsp/kernel.h"

#include <string.h>

#define STEP TARGET static inline __attribute__((always_inline))
/* The sums stay in registers only if every index into them is a constant. */
#define UNROLLED _Pragma("GCC unroll 4")

enum {
    LANES = sizeof(vector) / sizeof(float),
    VECTORS = GROUP_BINS / LANES,
    /* Partitions that stay in the first-level cache while narrow vectors pass over them again. */
    STRETCH = 32
};

typedef struct {
    vector re[CHAINS];
    vector im[CHAINS];
} vector_sum;

typedef struct {
    vector_sum ear[2][VECTORS];
} group_sum;

STEP vector load(const float *bins, size_t index)
{
    vector value;
    memcpy(&value, bins + index * LANES, sizeof value);
    return value;
}

STEP void add_vector(float *bins, size_t index, vector value)
{
    value += load(bins, index);
    memcpy(bins + index * LANES, &value, sizeof value);
}

STEP void add_to(float *bins, size_t index, const vector chains[CHAINS])
{
    vector total = chains[0];
    for (size_t i = 1; i < CHAINS; i++)
        total += chains[i];
    add_vector(bins, index, total);
}

STEP void add_product(vector_sum *s, vector x_re, vector x_im, const bin_group *filter, size_t v)
{
    const vector h_re = load(filter->re, v);
    const vector h_im = load(filter->im, v);
    s->re[0] = multiply_add(x_re, h_re, s->re[0]);
    s->im[0] = multiply_add(x_re, h_im, s->im[0]);
    s->re[CHAINS - 1] = multiply_subtract(x_im, h_im, s->re[CHAINS - 1]);
    s->im[CHAINS - 1] = multiply_add(x_im, h_re, s->im[CHAINS - 1]);
}

STEP void add_partition(group_sum *sum, const bin_group *input, const stereo_group *filter)
{
    UNROLLED
    for (size_t v = 0; v < VECTORS; v++) {
        const vector x_re = load(input->re, v);
        const vector x_im = load(input->im, v);
        UNROLLED
        for (size_t ear = 0; ear < 2; ear++)
            add_product(&sum->ear[ear][v], x_re, x_im, &filter->ear[ear], v);
    }
}

STEP void finish(stereo_group *result, const group_sum *sum)
{
    UNROLLED
    for (size_t ear = 0; ear < 2; ear++) {
        UNROLLED
        for (size_t v = 0; v < VECTORS; v++) {
            add_to(result->ear[ear].re, v, sum->ear[ear][v].re);
            add_to(result->ear[ear].im, v, sum->ear[ear][v].im);
        }
    }
}

TARGET static void accumulate(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                              size_t partitions)
{
    group_sum running = {0};
    for (size_t p = 0; p < partitions; p++)
        add_partition(&running, &input[p], &filter[p]);
    finish(sum, &running);
}

TARGET static void accumulate_pair(stereo_group *sum_a, stereo_group *sum_b, const bin_group *input,
                                   const stereo_group *filter_a, const stereo_group *filter_b,
                                   size_t partitions)
{
    group_sum running_a = {0};
    group_sum running_b = {0};
    for (size_t p = 0; p < partitions; p++) {
        add_partition(&running_a, &input[p], &filter_a[p]);
        add_partition(&running_b, &input[p], &filter_b[p]);
    }
    finish(sum_a, &running_a);
    finish(sum_b, &running_b);
}

/* For the next stretch; an address past the end is harmless. */
STEP void prefetch(const bin_group *bins, size_t bytes_ahead)
{
    __builtin_prefetch((const char *)bins->re + bytes_ahead);
    __builtin_prefetch((const char *)bins->im + bytes_ahead);
}

/* Vector `v` of EARS_AT_ONCE ears. */
STEP void add_stretch(stereo_group *sums, size_t blocks, const bin_group *input,
                      const stereo_group *filter, size_t partitions, size_t first_ear, size_t v)
{
    vector re[MOST_BLOCKS_AHEAD][EARS_AT_ONCE] = {0}, im[MOST_BLOCKS_AHEAD][EARS_AT_ONCE] = {0};
    for (size_t p = 0; p < partitions; p++) {
        if (v == 0 && first_ear == 0)
            prefetch(&input[p], STRETCH * sizeof *input);
        UNROLLED
        for (size_t e = 0; e < EARS_AT_ONCE; e++) {
            const bin_group *h = &filter[p].ear[first_ear + e];
            const vector h_re = load(h->re, v), h_im = load(h->im, v);
            if (v == 0)
                prefetch(h, STRETCH * sizeof *filter);
            UNROLLED
            for (size_t b = 0; b < blocks; b++) {
                const bin_group *x = input + p - b;
                const vector x_re = load(x->re, v), x_im = load(x->im, v);
                re[b][e] = multiply_subtract(x_im, h_im, multiply_add(x_re, h_re, re[b][e]));
                im[b][e] = multiply_add(x_im, h_re, multiply_add(x_re, h_im, im[b][e]));
            }
        }
    }
    UNROLLED
    for (size_t b = 0; b < blocks; b++) {
        UNROLLED
        for (size_t e = 0; e < EARS_AT_ONCE; e++) {
            add_vector(sums[b].ear[first_ear + e].re, v, re[b][e]);
            add_vector(sums[b].ear[first_ear + e].im, v, im[b][e]);
        }
    }
}

STEP void add_blocks(stereo_group *sums, size_t blocks, const bin_group *input,
                     const stereo_group *filter, size_t partitions)
{
    for (size_t p = 0; p < partitions; p += STRETCH) {
        const size_t count = partitions - p < STRETCH ? partitions - p : STRETCH;
        for (size_t v = 0; v < VECTORS; v++)
            for (size_t ear = 0; ear < 2; ear += EARS_AT_ONCE)
                add_stretch(sums, blocks, input + p, filter + p, count, ear, v);
    }
}

TARGET static void accumulate_ahead(stereo_group *sums, size_t blocks, const bin_group *input,
                                    const stereo_group *filter, size_t partitions)
{
    _Static_assert(MOST_BLOCKS_AHEAD == 4, "each count needs a loop of its own");
    if (blocks == 1)
        add_blocks(sums, 1, input, filter, partitions);
    else if (blocks == 2)
        add_blocks(sums, 2, input, filter, partitions);
    else if (blocks == 3)
        add_blocks(sums, 3, input, filter, partitions);
    else
        add_blocks(sums, 4, input, filter, partitions);
}
