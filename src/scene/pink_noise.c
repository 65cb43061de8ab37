#include "scene/pink_noise.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

static const double lowest = 20, highest = 20000; /* Hz */

/* Exact magnitudes with random phases. spectrum: [size / 2 + 1], zeroed. */
static void draw_spectrum(fftwf_complex *spectrum, size_t size, double rate)
{
    unsigned short seed[3] = {1, 2, 3};
    for (size_t bin = 1; bin < size / 2; bin++) {
        const double frequency = (double)bin * rate / (double)size;
        if (frequency < lowest || frequency > highest)
            continue;
        const double phase = 2 * M_PI * erand48(seed);
        spectrum[bin][0] = (float)(cos(phase) / sqrt(frequency));
        spectrum[bin][1] = (float)(sin(phase) / sqrt(frequency));
    }
}

static void copy_at_rms(float *to, const float *from, size_t frames, double rms)
{
    double energy = 0;
    for (size_t n = 0; n < frames; n++)
        energy += (double)from[n] * from[n];
    const double gain = energy > 0 ? rms / sqrt(energy / (double)frames) : 0;
    for (size_t n = 0; n < frames; n++)
        to[n] = (float)(gain * from[n]);
}

bool pink_noise_fill(float *samples, size_t frames, double rate, double rms, vahd_error *error)
{
    size_t size = 1 << 15;
    while (size < frames)
        size *= 2;
    float *noise = allocate(size + 2, sizeof *noise, error);
    if (!noise)
        return false;
    fftwf_complex *spectrum = (fftwf_complex *)noise;
    fft_plan plan = fft_plan_real(size, noise, spectrum, FFT_INVERSE, error);
    const bool ok = plan != NULL;
    if (ok) {
        draw_spectrum(spectrum, size, rate);
        fftwf_execute(plan);
        fft_plan_free(plan);
        copy_at_rms(samples, noise, frames, rms);
    }
    free(noise);
    return ok;
}
