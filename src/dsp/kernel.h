/* The multiply-accumulate kernels, where convolution spends its time: one per instruction set.
 *
 * Spectra are cut into groups of GROUP_BINS bins, and all partitions of one group lie together.
 * A kernel therefore keeps its sums in registers and reads memory as plain ascending streams. */
#pragma once

#include "core/error.h"

enum {
    GROUP_BINS = 16,
    MOST_BLOCKS_AHEAD = 4
};

typedef struct {
    _Alignas(64) float re[GROUP_BINS];
    float im[GROUP_BINS];
} bin_group;

typedef struct {
    bin_group ear[2];
} stereo_group;

typedef struct {
    const char *name; /* "c", "avx2", "avx512" or "neon" */
    /* For each ear and bin: sum += input[p] * filter[p] over p < partitions, which may be 0. */
    void (*accumulate)(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                       size_t partitions);
    /* The same for two filters, during a fade, with one pass over the input. */
    void (*accumulate_pair)(stereo_group *sum_a, stereo_group *sum_b, const bin_group *input,
                            const stereo_group *filter_a, const stereo_group *filter_b,
                            size_t partitions);
    /* Successive blocks with one pass over the filter: sums[b] += input[p - b] * filter[p], for
     * b < blocks <= MOST_BLOCKS_AHEAD. The bits of a sum depend on neither b nor `blocks`. */
    void (*accumulate_ahead)(stereo_group *sums, size_t blocks, const bin_group *input,
                             const stereo_group *filter, size_t partitions);
} kernel;

/* Which of these exist and can run depends on the processor: ask kernel_available. */
extern const kernel kernel_c, kernel_avx2, kernel_avx512, kernel_neon;

/* The kernels that this processor runs, the plain C one first and the fastest last; NULL past the
 * end. */
const kernel *kernel_available(size_t index);
/* The fastest, unless the environment variable VAHD_KERNEL names another. */
const kernel *kernel_choose(vahd_error *error);
