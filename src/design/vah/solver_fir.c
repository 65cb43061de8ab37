#include "design/vah/solver_fir.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

struct fir_projection {
    size_t size, taps, bins;
    size_t pitch;           /* from lane to lane, in both buffers; keeps FFTW's alignment */
    float *window;          /* [size], with the transforms' scale */
    float *time;            /* [LANES][pitch] */
    fftwf_complex *spectra; /* [LANES][pitch] */
    fftwf_plan forward, backward;
};

void fir_projection_taper(fir_projection *self, float taper)
{
    const size_t half = self->taps / 2;
    for (size_t tap = 0; tap < self->taps; tap++) {
        const double outwards = ((double)tap - (double)half) / (double)half;
        self->window[(tap + self->size - half) % self->size] =
            (float)(1 / (1 + taper * pow(outwards, 8)) / (double)self->size);
    }
}

fir_projection *fir_projection_create(size_t size, size_t taps, vahd_error *error)
{
    fir_projection *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    const size_t pitch = (size / 16 + 1) * 16;
    *self = (fir_projection){.size = size, .taps = taps, .bins = size / 2 + 1, .pitch = pitch};
    if (!(self->window = allocate(size, sizeof(float), error)) ||
        !(self->time = allocate(LANES * pitch, sizeof(float), error)) ||
        !(self->spectra = allocate(LANES * pitch, sizeof(fftwf_complex), error)) ||
        !(self->forward = fft_plan_real(size, self->time, self->spectra, FFT_FORWARD, error)) ||
        !(self->backward = fft_plan_real(size, self->time, self->spectra, FFT_INVERSE, error))) {
        fir_projection_free(self);
        return NULL;
    }
    fir_projection_taper(self, 0);
    return self;
}

void fir_projection_free(fir_projection *self)
{
    if (!self)
        return;
    fft_plan_free(self->forward);
    fft_plan_free(self->backward);
    free(self->window);
    free(self->time);
    free(self->spectra);
    free(self);
}

void fir_project(fir_projection *self, const lanes *spectrum, size_t stride, size_t used,
                 lanes *nearest)
{
    for (size_t bin = 0; bin < self->bins; bin++)
        for (size_t l = 0; l < used; l++) {
            self->spectra[l * self->pitch + bin][0] = spectrum[bin * stride].re[l];
            self->spectra[l * self->pitch + bin][1] = spectrum[bin * stride].im[l];
        }
    for (size_t l = 0; l < used; l++) {
        float *time = self->time + l * self->pitch;
        fftwf_execute_dft_c2r(self->backward, self->spectra + l * self->pitch, time);
        for (size_t n = 0; n < self->size; n++)
            time[n] *= self->window[n];
        fftwf_execute_dft_r2c(self->forward, time, self->spectra + l * self->pitch);
    }
    for (size_t bin = 0; bin < self->bins; bin++)
        for (size_t l = 0; l < used; l++) {
            nearest[bin * stride].re[l] = self->spectra[l * self->pitch + bin][0];
            nearest[bin * stride].im[l] = self->spectra[l * self->pitch + bin][1];
        }
}

void fir_read(const fir_projection *self, size_t lane, float *taps)
{
    const float *time = self->time + lane * self->pitch;
    for (size_t tap = 0; tap < self->taps; tap++)
        taps[tap] = time[(tap + self->size - self->taps / 2) % self->size];
}
