#include "dsp/real_fft.h"

#include "core/memory.h"

#include <fftw3.h>
#include <stdlib.h>

size_t real_fft_good_size(size_t least)
{
    size_t best = 2;
    while (best < least)
        best *= 2;
    for (size_t odd = 3; odd <= 5; odd += 2) {
        size_t size = 2 * odd;
        while (size < least)
            size *= 2;
        best = size_min(best, size);
    }
    return best;
}

real_fft *real_fft_create(size_t size, vahd_error *error)
{
    real_fft *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->size = size;
    self->bins = size / 2 + 1;
    if ((self->time = allocate(size, sizeof *self->time, error)) &&
        (self->spectrum = allocate(self->bins, sizeof *self->spectrum, error)) &&
        (self->forward =
             fft_plan_real_double(size, self->time, self->spectrum, FFT_FORWARD, error)) &&
        (self->backward =
             fft_plan_real_double(size, self->time, self->spectrum, FFT_INVERSE, error)))
        return self;
    real_fft_free(self);
    return NULL;
}

void real_fft_free(real_fft *self)
{
    if (!self)
        return;
    fft_plan_free_double(self->forward);
    fft_plan_free_double(self->backward);
    free(self->time);
    free(self->spectrum);
    free(self);
}

void real_fft_forward(real_fft *self)
{
    fftw_execute(self->forward);
}

void real_fft_of(real_fft *self, const float *samples, size_t count)
{
    for (size_t n = 0; n < self->size; n++)
        self->time[n] = n < count ? samples[n] : 0;
    real_fft_forward(self);
}

void real_fft_inverse(real_fft *self)
{
    fftw_execute(self->backward);
    for (size_t n = 0; n < self->size; n++)
        self->time[n] /= (double)self->size;
}
