/* The multiply-accumulate kernels, where convolution spends its time: one per instruction set.
 *
 * Spectra are cut into groups of GROUP_BINS bins, and all partitions of one group lie together.
 * A kernel therefore keeps its sums in registers and reads memory as plain ascending streams. */
#pragma once

#include "core/error.h"

enum {
    GROUP_BINS = 16,
    MOST_BLOCKS_AHEAD = 4,
    /* These meet input that has not arrived when sums are made ahead. */
    NEWEST_PARTITIONS = MOST_BLOCKS_AHEAD - 1
};

typedef struct {
    _Alignas(64) float re[GROUP_BINS];
    float im[GROUP_BINS];
} bin_group;

typedef struct {
    bin_group ear[2];
} stereo_group;

static inline void add_group(stereo_group *restrict sum, const stereo_group *restrict part)
{
    for (size_t ear = 0; ear < 2; ear++)
        for (size_t k = 0; k < GROUP_BINS; k++) {
            sum->ear[ear].re[k] += part->ear[ear].re[k];
            sum->ear[ear].im[k] += part->ear[ear].im[k];
        }
}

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

typedef struct {
    const char *name; /* "c", "avx2", "avx512" or "neon" */
    /* For each ear and bin: sum += input[p] * filter[p] over p < partitions, which may be 0. */
    void (*accumulate)(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                       size_t partitions);
    /* The same, where input[p] is the slot of age p. No bit depends on where the ring wraps. */
    void (*accumulate_ring)(stereo_group *sum, const spectrum_ring *input,
                            const stereo_group *filter, size_t partitions);
    /* Successive blocks with one pass over the filter: sums[b] is set to the sum of
     * input[p - b] * filter[p] over NEWEST_PARTITIONS <= p < partitions, a range that must not be
     * empty, for b < blocks <= MOST_BLOCKS_AHEAD. Its bits depend on neither b nor `blocks`. */
    void (*accumulate_ahead)(stereo_group *sums, size_t blocks, const spectrum_ring *input,
                             const stereo_group *filter, size_t partitions);
} kernel;

/* Which of these exist and can run depends on the processor: ask kernel_available. */
extern const kernel kernel_c, kernel_avx2, kernel_avx512, kernel_neon;

/* The kernels that this processor runs, the plain C one first and the fastest last; NULL past the
 * end. */
const kernel *kernel_available(size_t index);
/* The fastest, unless the environment variable VAHD_KERNEL names another. */
const kernel *kernel_choose(vahd_error *error);
