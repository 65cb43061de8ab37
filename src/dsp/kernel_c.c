/* The kernel for any processor, and the one that the others are tested against. */
#include "dsp/kernel.h"

static void add_group(stereo_group *restrict sum, const stereo_group *restrict part)
{
    for (size_t ear = 0; ear < 2; ear++)
        for (size_t k = 0; k < GROUP_BINS; k++) {
            sum->ear[ear].re[k] += part->ear[ear].re[k];
            sum->ear[ear].im[k] += part->ear[ear].im[k];
        }
}

static void add_product(stereo_group *restrict sum, const bin_group *x, const stereo_group *filter)
{
    for (size_t ear = 0; ear < 2; ear++) {
        const bin_group *h = &filter->ear[ear];
        for (size_t k = 0; k < GROUP_BINS; k++) {
            sum->ear[ear].re[k] += x->re[k] * h->re[k] - x->im[k] * h->im[k];
            sum->ear[ear].im[k] += x->re[k] * h->im[k] + x->im[k] * h->re[k];
        }
    }
}

static void accumulate(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                       size_t partitions)
{
    stereo_group running = {0};
    for (size_t p = 0; p < partitions; p++)
        add_product(&running, &input[p], &filter[p]);
    add_group(sum, &running);
}

static void accumulate_rings(stereo_group *sums, const stereo_group *more,
                             const spectrum_ring *input, const partitioned_filter *filter,
                             size_t partitions)
{
    for (size_t group = 0; group < filter->groups; group++) {
        stereo_group running = more ? more[group] : (stereo_group){0};
        for (size_t p = 0; p < partitions; p++)
            add_product(&running, ring_slot(input, p) + group * input->depth,
                        &filter->spectra[group * filter->partitions + p]);
        add_group(&sums[group], &running);
    }
}

static void accumulate_ahead(stereo_group *const *sums, size_t blocks, const spectrum_ring *input,
                             const stereo_group *filter, size_t first, size_t end)
{
    for (size_t b = 0; b < blocks; b++) {
        *sums[b] = (stereo_group){0};
        for (size_t p = first; p < end; p++)
            add_product(sums[b], ring_slot(input, p - b), &filter[p]);
    }
}

const kernel kernel_c = {"c", accumulate, accumulate_rings, accumulate_ahead};
