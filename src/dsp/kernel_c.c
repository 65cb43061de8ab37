/* The kernel for any processor, and the one that the others are tested against. */
#include "dsp/kernel.h"

static void accumulate(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                       size_t partitions)
{
    stereo_group running = {0};
    for (size_t p = 0; p < partitions; p++) {
        const bin_group *x = &input[p];
        for (size_t ear = 0; ear < 2; ear++) {
            const bin_group *h = &filter[p].ear[ear];
            for (size_t k = 0; k < GROUP_BINS; k++) {
                running.ear[ear].re[k] += x->re[k] * h->re[k] - x->im[k] * h->im[k];
                running.ear[ear].im[k] += x->re[k] * h->im[k] + x->im[k] * h->re[k];
            }
        }
    }
    for (size_t ear = 0; ear < 2; ear++) {
        for (size_t k = 0; k < GROUP_BINS; k++) {
            sum->ear[ear].re[k] += running.ear[ear].re[k];
            sum->ear[ear].im[k] += running.ear[ear].im[k];
        }
    }
}

/* Arithmetic limits this kernel, not memory, so sharing the pass over the input gains nothing. */
static void accumulate_pair(stereo_group *sum_a, stereo_group *sum_b, const bin_group *input,
                            const stereo_group *filter_a, const stereo_group *filter_b,
                            size_t partitions)
{
    accumulate(sum_a, input, filter_a, partitions);
    accumulate(sum_b, input, filter_b, partitions);
}

static void accumulate_ahead(stereo_group *sums, size_t blocks, const bin_group *input,
                             const stereo_group *filter, size_t partitions)
{
    for (size_t b = 0; b < blocks; b++)
        accumulate(&sums[b], input - b, filter, partitions);
}

const kernel kernel_c = {"c", accumulate, accumulate_pair, accumulate_ahead};
