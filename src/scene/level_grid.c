#include "scene/level_grid.h"

#include "core/memory.h"
#include "dsp/k_weighting.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t reach_of(size_t taps, double rate)
{
    return taps + (size_t)ceil(K_WEIGHTING_DECAY * rate);
}

size_t level_grid_size(size_t taps, double rate)
{
    size_t size = 2;
    while (size < 3 * reach_of(taps, rate))
        size *= 2;
    return size;
}

bool level_grid_init(level_grid *self, size_t taps, double rate, vahd_error *error)
{
    const size_t size = level_grid_size(taps, rate), bins = size / 2 + 1;
    *self = (level_grid){.rate = rate, .size = size, .bins = bins, .reach = reach_of(taps, rate)};
    if (!(self->weights = allocate(bins, sizeof *self->weights, error)) ||
        !(self->samples = allocate(size, sizeof *self->samples, error)) ||
        !(self->spectrum = allocate(bins, sizeof *self->spectrum, error)))
        return false;
    for (size_t k = 0; k < bins; k++) {
        const double share = (k == 0 || k == bins - 1 ? 1 : 2) / (double)size;
        self->weights[k] =
            (ear_energy){share, share * k_weighting(rate * (double)k / (double)size)};
    }
    return (self->plan = fft_plan_real(size, self->samples, self->spectrum, FFT_FORWARD, error));
}

void level_grid_release(level_grid *self)
{
    fft_plan_free(self->plan);
    free(self->weights);
    free(self->samples);
    free(self->spectrum);
}

void level_grid_transform(level_grid *self, const float *samples, size_t stride, size_t first,
                          size_t end, level_bin *spectrum)
{
    memset(self->samples, 0, self->size * sizeof(float));
    for (size_t n = first; n < end; n++)
        self->samples[n] = samples[n * stride];
    fftwf_execute(self->plan);
    memcpy(spectrum, self->spectrum, self->bins * sizeof *spectrum);
}
