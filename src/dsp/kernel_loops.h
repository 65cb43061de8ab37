/* The loops that all vector kernels share. The file that includes this one first defines:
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
    VECTORS = GROUP_BINS / LANES,
    /* Partitions that stay in the first-level cache while accumulate_ahead passes over them. */
    STRETCH = 16,
    LINE_BYTES = 64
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

TARGET static void accumulate_ring(stereo_group *sum, const spectrum_ring *input,
                                   const stereo_group *filter, size_t partitions)
{
    group_sum running = {0};
    const bin_group *slot = ring_slot(input, 0);
    for (size_t p = 0; p < partitions; p++, slot = next_slot(input, slot))
        add_partition(&running, slot, &filter[p]);
    finish(sum, &running);
}

/* Gauss's complex product takes three real ones: of the real parts, of the imaginary parts, and of
 * their sums. */
enum {
    RE,
    IM,
    BOTH,
    PRODUCTS
};

STEP vector factor(const bin_group *bins, size_t v, size_t product)
{
    if (product == BOTH)
        return load(bins->re, v) + load(bins->im, v);
    return product == RE ? load(bins->re, v) : load(bins->im, v);
}

/* An address past the end is harmless. */
STEP void prefetch(const void *start, size_t line)
{
    __builtin_prefetch((const char *)start + line * LINE_BYTES);
}

/* The passes over a stretch share the fetching of the next, so that memory is busy throughout. */
STEP void prefetch_share(const bin_group *input, const stereo_group *filter, size_t pass)
{
    const size_t filter_lines = sizeof *filter / LINE_BYTES;
    UNROLLED
    for (size_t line = pass; line < filter_lines + sizeof *input / LINE_BYTES;
         line += (size_t)PRODUCTS * VECTORS)
        if (line < filter_lines)
            prefetch(filter + STRETCH, line);
        else
            prefetch(input + STRETCH, line - filter_lines);
}

/* One real product of vector `v`, for both ears. An input is loaded once for all blocks. */
STEP void add_stretch(vector sums[MOST_BLOCKS_AHEAD][2], size_t blocks, const spectrum_ring *input,
                      const stereo_group *filter, size_t first, size_t end, size_t v,
                      size_t product)
{
    vector running[MOST_BLOCKS_AHEAD][2] = {0}, x[MOST_BLOCKS_AHEAD] = {0};
    const bin_group *slot = ring_slot(input, first + 1 - blocks);
    UNROLLED
    for (size_t b = blocks - 1; b > 0; b--, slot = next_slot(input, slot))
        x[b - 1] = factor(slot, v, product);
    for (size_t p = first; p < end; p++, slot = next_slot(input, slot)) {
        prefetch_share(slot, &filter[p], v * PRODUCTS + product);
        UNROLLED
        for (size_t b = blocks - 1; b > 0; b--)
            x[b] = x[b - 1];
        x[0] = factor(slot, v, product);
        UNROLLED
        for (size_t ear = 0; ear < 2; ear++) {
            const vector h = factor(&filter[p].ear[ear], v, product);
            UNROLLED
            for (size_t b = 0; b < blocks; b++)
                running[b][ear] = multiply_add(x[b], h, running[b][ear]);
        }
    }
    UNROLLED
    for (size_t b = 0; b < blocks; b++) {
        UNROLLED
        for (size_t ear = 0; ear < 2; ear++) {
            if (first > NEWEST_PARTITIONS)
                running[b][ear] += sums[b][ear];
            sums[b][ear] = running[b][ear];
        }
    }
}

STEP void add_blocks(stereo_group *sums, size_t blocks, const spectrum_ring *input,
                     const stereo_group *filter, size_t partitions)
{
    vector real[VECTORS][PRODUCTS][MOST_BLOCKS_AHEAD][2];
    size_t first = NEWEST_PARTITIONS;
    do {
        const size_t end = partitions < first + STRETCH * 3 / 2 ? partitions : first + STRETCH;
        UNROLLED
        for (size_t v = 0; v < VECTORS; v++) {
            UNROLLED
            for (size_t product = 0; product < PRODUCTS; product++)
                add_stretch(real[v][product], blocks, input, filter, first, end, v, product);
        }
        first = end;
    } while (first < partitions);
    for (size_t b = 0; b < blocks; b++)
        for (size_t ear = 0; ear < 2; ear++)
            for (size_t v = 0; v < VECTORS; v++) {
                const vector re = real[v][RE][b][ear], im = real[v][IM][b][ear];
                store(sums[b].ear[ear].re, v, re - im);
                store(sums[b].ear[ear].im, v, real[v][BOTH][b][ear] - re - im);
            }
}

TARGET static void accumulate_ahead(stereo_group *sums, size_t blocks, const spectrum_ring *input,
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
