/* The accumulate_ahead of all vector kernels. It follows kernel_loops.h.
 *
 * With each load serving several blocks, the multiplications are the limit. So it uses Gauss's
 * complex product, which takes three real ones: of the real parts, of the imaginary parts, and of
 * their sums. Each real product is a pass of its own over a stretch of partitions. */
#pragma once

#include "dsp/kernel_loops.h"

enum {
    RE,
    IM,
    BOTH,
    PRODUCTS
};

enum {
    STRETCH = 24, /* partitions, which stay in the first-level cache from pass to pass */
    LONGEST_STRETCH = STRETCH * 3 / 2, /* the last takes in a short remainder */
    BATCH = PARTITIONS_AT_ONCE,        /* blocks whose sums fit the registers */
    LINE_BYTES = 64
};

typedef struct {
    const bin_group *input;     /* [count], and one before them for each further block */
    const stereo_group *filter; /* [count] */
    size_t count;
    bool is_first;
    /* The passes share the fetching of the next stretch, so that memory is busy throughout. An
     * address past the end is harmless. */
    const char *next_input, *next_filter;
    size_t fetch_step; /* bytes, for each vector and partition of a pass */
} stretch;

typedef vector real_sums[PRODUCTS][VECTORS][2]; /* of one block, for both ears */

/* `bins` points at the real parts, or for the product IM at the imaginary ones. */
STEP vector factor(const float *bins, size_t v, bool is_both)
{
    vector value = load(bins, v), imaginary;
    if (!is_both)
        return value;
    memcpy(&imaginary, bins + GROUP_BINS + v * LANES, sizeof imaginary);
    return value + imaginary;
}

/* The sums of a pass, and the newest inputs: that of partition p is in x[w][p % BATCH]. */
typedef struct {
    vector sums[2][BATCH][2], x[2][BATCH];
} pass_registers;

STEP void add_partitions(pass_registers *now, size_t blocks, size_t width, const float *input,
                         const float *filter, bool is_both, const char *next)
{
    const size_t floats = sizeof(bin_group) / sizeof(float);
    UNROLLED
    for (size_t p = 0; p < BATCH; p++) {
        UNROLLED
        for (size_t w = 0; w < width; w++) {
            __builtin_prefetch(next + (p * width + w) * LINE_BYTES);
            now->x[w][p] = factor(input + p * floats, w, is_both);
            UNROLLED
            for (size_t ear = 0; ear < 2; ear++) {
                const vector h = factor(filter + (2 * p + ear) * floats, w, is_both);
                UNROLLED
                for (size_t b = 0; b < blocks; b++)
                    now->sums[w][b][ear] =
                        multiply_add(now->x[w][(p + BATCH - b) % BATCH], h, now->sums[w][b][ear]);
            }
        }
    }
}

/* One real product of the `width` vectors from `v` on, for the `blocks` from `first` on. */
STEP void add_pass(real_sums *sums, size_t first, size_t blocks, stretch *part, size_t product,
                   bool is_both, size_t v, size_t width)
{
    const size_t floats = sizeof(bin_group) / sizeof(float);
    const size_t offset = (is_both ? 0 : product * GROUP_BINS) + v * LANES;
    const float *input = (const float *)(part->input - first) + offset;
    const float *filter = (const float *)part->filter + offset;
    const float *const end = filter + part->count * 2 * floats;
    /* A filter has twice the bytes of an input, and so takes two of the three products. */
    const char **cursor = is_both ? &part->next_input : &part->next_filter, *next = *cursor;
    const size_t fetch_step = BATCH * width * part->fetch_step;
    pass_registers now = {0};
    UNROLLED
    for (size_t i = 0; i < width * (blocks - 1); i++)
        now.x[i % width][BATCH - 1 - i / width] =
            factor(input - (1 + i / width) * floats, i % width, is_both);
    for (; filter < end; input += BATCH * floats, filter += 2 * floats * BATCH, next += fetch_step)
        add_partitions(&now, blocks, width, input, filter, is_both, next);
    *cursor = next;
    UNROLLED
    for (size_t i = 0; i < width * blocks; i++) {
        UNROLLED
        for (size_t ear = 0; ear < 2; ear++) {
            vector *total = &sums[first + i / width][product][v + i % width][ear];
            vector sum = now.sums[i % width][i / width][ear];
            if (!part->is_first)
                sum += *total;
            *total = sum;
        }
    }
}

STEP void add_batch(real_sums *sums, size_t first, size_t blocks, stretch *part)
{
    /* One vector of few blocks has too few sums to hide the latency of a multiply-add. */
    const size_t width = VECTORS > 1 && blocks <= 2 ? 2 : 1;
    for (size_t v = 0; v < VECTORS; v += width) {
        for (size_t product = RE; product <= IM; product++)
            add_pass(sums, first, blocks, part, product, false, v, width);
        add_pass(sums, first, blocks, part, BOTH, true, v, width);
    }
}

STEP void add_stretch(real_sums *sums, size_t blocks, stretch *part)
{
    _Static_assert(BATCH == 4, "each count needs a loop of its own");
    for (size_t first = 0; first < blocks; first += BATCH)
        if (blocks - first == 1)
            add_batch(sums, first, 1, part);
        else if (blocks - first == 2)
            add_batch(sums, first, 2, part);
        else if (blocks - first == 3)
            add_batch(sums, first, 3, part);
        else
            add_batch(sums, first, 4, part);
}

/* The `length` slots from `slot` on, as a plain array: themselves, or a copy if the ring wraps. */
STEP const bin_group *unwrap(const spectrum_ring *ring, const bin_group *slot, size_t length,
                             bin_group *copy)
{
    if (length <= (size_t)(ring->slots + ring->depth - slot))
        return slot;
    for (size_t i = 0; i < length; i++, slot = next_slot(ring, slot)) {
        UNROLLED
        for (size_t v = 0; v < VECTORS; v++) {
            store(copy[i].re, v, load(slot->re, v));
            store(copy[i].im, v, load(slot->im, v));
        }
    }
    return copy;
}

TARGET static void accumulate_ahead(stereo_group *const *sums, size_t blocks,
                                    const spectrum_ring *input, const stereo_group *filter,
                                    size_t first, size_t end)
{
    real_sums real[MOST_BLOCKS_AHEAD];
    bin_group copy[LONGEST_STRETCH + MOST_BLOCKS_AHEAD];
    const size_t batches = (blocks + BATCH - 1) / BATCH;
    size_t start = first;
    do {
        const size_t count = end - start < LONGEST_STRETCH ? end - start : STRETCH;
        const size_t length = count + blocks - 1;
        stretch part = {.input = unwrap(input, ring_slot(input, start + 1 - blocks), length, copy) +
                                 blocks - 1,
                        .filter = filter + start,
                        .count = count,
                        .is_first = start == first,
                        .next_input = (const char *)ring_slot(input, start + count),
                        .next_filter = (const char *)(filter + start + count),
                        .fetch_step = sizeof(bin_group) / VECTORS / batches};
        add_stretch(real, blocks, &part);
        start += count;
    } while (start < end);
    for (size_t b = 0; b < blocks; b++) {
        UNROLLED
        for (size_t i = 0; i < (size_t)2 * VECTORS; i++) {
            const size_t ear = i / VECTORS, v = i % VECTORS;
            const vector re = real[b][RE][v][ear], im = real[b][IM][v][ear];
            store(sums[b]->ear[ear].re, v, re - im);
            store(sums[b]->ear[ear].im, v, real[b][BOTH][v][ear] - re - im);
        }
    }
}
