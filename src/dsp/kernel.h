/* The multiply-accumulate kernels, where convolution spends its time: one per instruction set.
 *
 * Spectra are cut into groups of GROUP_BINS bins, and all partitions of one group lie together.
 * A kernel therefore keeps its sums in registers and reads memory as plain ascending streams. */
#pragma once

#include "core/error.h"

enum {
    GROUP_BINS = 16,
    MOST_BLOCKS_AHEAD = 8,
    PARTITIONS_AT_ONCE = 4
};

typedef struct {
    _Alignas(64) float re[GROUP_BINS];
    float im[GROUP_BINS];
} bin_group;

typedef struct {
    bin_group ear[2];
} stereo_group;

/* One group of bins of the latest blocks of an input. Older slots follow newer, and wrap around. */
typedef struct {
    bin_group *slots; /* [depth] */
    size_t depth, newest;
} spectrum_ring;

/* `age` is in blocks, and at most the depth. */
static inline bin_group *ring_slot(const spectrum_ring *self, size_t age)
{
    const size_t index = self->newest + age;
    return self->slots + (index < self->depth ? index : index - self->depth);
}

/* The rings of the input that it meets lie one after another, a ring for each group. */
typedef struct {
    const stereo_group *spectra; /* [groups][partitions] */
    size_t groups, partitions;
} partitioned_filter;

typedef struct {
    const char *name; /* "c", "avx2", "avx512" or "neon" */
    /* For each ear and bin: sum += input[p] * filter[p] over p < partitions, which may be 0. */
    void (*accumulate)(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                       size_t partitions);
    /* The same for whole spectra, where input[p] is the slot of age p. It also adds `more`, unless
     * that is NULL. Both it and `sums` are [groups]. No bit depends on where the rings wrap. */
    void (*accumulate_rings)(stereo_group *sums, const stereo_group *more,
                             const spectrum_ring *input, const partitioned_filter *filter,
                             size_t partitions);
    /* Successive blocks of one group, with one pass over the filter: for b < blocks, *sums[b] is
     * set to the sum of input[p - b] * filter[p] over first <= p < end. That range must be a
     * positive multiple of PARTITIONS_AT_ONCE, and `blocks` at most MOST_BLOCKS_AHEAD and first
     * + 1. The bits of a sum depend on neither b nor `blocks`. */
    void (*accumulate_ahead)(stereo_group *const *sums, size_t blocks, const spectrum_ring *input,
                             const stereo_group *filter, size_t first, size_t end);
} kernel;

/* Which of these exist and can run depends on the processor: ask kernel_available. */
extern const kernel kernel_c, kernel_avx2, kernel_avx512, kernel_neon;

/* The kernels that this processor runs, the plain C one first and the fastest last; NULL past the
 * end. */
const kernel *kernel_available(size_t index);
/* The fastest, unless the environment variable VAHD_KERNEL names another. */
const kernel *kernel_choose(vahd_error *error);
