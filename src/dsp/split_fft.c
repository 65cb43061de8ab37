#include "dsp/split_fft.h"

#include "core/memory.h"

#include <math.h>
#include <stdlib.h>

const split_fft_variant *split_fft_choose(size_t bins)
{
    if (bins & (bins - 1))
        return NULL;
#ifdef __x86_64__
    if (kernel_choose(NULL) == &kernel_avx512)
        return &split_fft_avx512;
    /* Whatever VAHD_KERNEL says, so that the order of bins never changes within a process. */
    if (kernel_available(1) == &kernel_avx2)
        return &split_fft_avx2;
#endif
    return NULL;
}

/* Of w, in the modulus with that number. */
static double modulus_angle(size_t number)
{
    double angle = 0, weight = 1;
    for (; number > 1; number /= 2) {
        angle += weight * M_PI * (double)(number % 2);
        weight /= 2;
    }
    return angle + weight * M_PI / 2;
}

static void set_unit(float *re, float *im, double angle)
{
    *re = (float)cos(angle);
    *im = (float)sin(angle);
}

static void fill_tables(split_fft *self)
{
    const size_t lanes = self->variant->lanes;
    for (size_t k = 1; k < self->vectors; k++)
        set_unit(&self->roots[2 * k], &self->roots[2 * k + 1], modulus_angle(k) / 2);
    for (size_t v = 0; v < self->vectors; v++) {
        const double step = modulus_angle(self->vectors + v) / (double)lanes;
        float *twist = self->twists + 2 * v * lanes;
        for (size_t lane = 0; lane < lanes; lane++)
            set_unit(&twist[lane], &twist[lanes + lane], step * (double)lane);
    }
    for (size_t stage = 0; stage < LANE_STAGES; stage++) {
        const size_t distance = (size_t)1 << stage;
        bin_group *twiddles = &self->lane_twiddles[stage];
        for (size_t lane = 0; lane < GROUP_BINS; lane++) {
            const bool is_upper = lane & distance;
            self->lane_signs[stage][lane] = is_upper ? -1 : 1;
            set_unit(&twiddles->re[lane], &twiddles->im[lane],
                     is_upper ? M_PI * (double)(lane % distance) / (double)distance : 0);
        }
    }
}

split_fft *split_fft_create(const split_fft_variant *variant, size_t bins, vahd_error *error)
{
    const size_t vectors = bins / variant->lanes;
    split_fft *self = allocate(1, sizeof *self, error);
    if (!self || !(self->roots = allocate(2 * vectors, sizeof(float), error)) ||
        !(self->twists = allocate(2 * bins, sizeof(float), error)) ||
        !(self->work = allocate(2 * bins, sizeof(float), error))) {
        split_fft_free(self);
        return NULL;
    }
    self->variant = variant;
    self->vectors = vectors;
    self->parts = __builtin_ctzl(vectors) % 2 ? 2 : size_min(vectors, 4);
    fill_tables(self);
    return self;
}

void split_fft_free(split_fft *self)
{
    if (!self)
        return;
    free(self->roots);
    free(self->twists);
    free(self->work);
    free(self);
}
