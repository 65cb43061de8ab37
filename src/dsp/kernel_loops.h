/* The loops that all vector kernels share, with kernel_ahead_loops.h. The file that includes them
 * first defines:
 *
 *   TARGET    the attribute that enables its instructions, function by function, so that the rest
 *             of the program still runs on processors without them
 *   vector    a vector of floats, with multiply_add(a, b, c) = c + a * b and
 *             multiply_subtract(a, b, c) = c - a * b
 *   CHAINS    2 to keep the two products of each real or imaginary part in separate sums. Eight
 *             independent sums hide the latency of a multiply-add; a wide vector needs this to
 *             have eight.
 *   IN_REGISTER  the assembler constraint for a vector that is read and written */
#pragma once

#include "dsp/kernel.h"

#include <string.h>

#define STEP TARGET static inline __attribute__((always_inline))
/* The sums stay in registers only if every index into them is a constant. */
#define UNROLLED _Pragma("GCC unroll 4")

enum {
    LANES = sizeof(vector) / sizeof(float),
    VECTORS = GROUP_BINS / LANES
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
    /* Or else the compiler loads it again for each use, and the loads become the limit. */
    __asm__("" : IN_REGISTER(value));
    return value;
}

STEP void store(float *bins, size_t index, vector value)
{
    memcpy(bins + index * LANES, &value, sizeof value);
}

STEP void add_to(float *bins, size_t index, const vector chains[CHAINS])
{
    vector total = chains[0];
    for (size_t i = 1; i < CHAINS; i++)
        total += chains[i];
    store(bins, index, total + load(bins, index));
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

STEP const bin_group *next_slot(const spectrum_ring *ring, const bin_group *slot)
{
    return slot + 1 == ring->slots + ring->depth ? ring->slots : slot + 1;
}

STEP void start_from(group_sum *sum, const stereo_group *start)
{
    UNROLLED
    for (size_t i = 0; i < 2 * VECTORS; i++) {
        sum->ear[i / VECTORS][i % VECTORS].re[0] = load(start->ear[i / VECTORS].re, i % VECTORS);
        sum->ear[i / VECTORS][i % VECTORS].im[0] = load(start->ear[i / VECTORS].im, i % VECTORS);
    }
}

TARGET static void accumulate_rings(stereo_group *sums, const stereo_group *more,
                                    const spectrum_ring *input, const partitioned_filter *filter,
                                    size_t partitions)
{
    const size_t groups = filter->groups, stride = filter->partitions;
    const stereo_group *spectra = filter->spectra;
    spectrum_ring ring = *input;
    for (size_t group = 0; group < groups; group++, ring.slots += ring.depth, spectra += stride) {
        group_sum running = {0};
        if (more)
            start_from(&running, &more[group]);
        const bin_group *slot = ring.slots + ring.newest;
        for (size_t p = 0; p < partitions; p++, slot = next_slot(&ring, slot))
            add_partition(&running, slot, &spectra[p]);
        finish(&sums[group], &running);
    }
}
