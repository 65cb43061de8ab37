#include "scene/noise.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

/* The reciprocal of the power at that frequency, which is below half the rate. */
static double attenuation(const noise_recipe *recipe, double frequency, double rate)
{
    if (!recipe->power)
        return recipe->is_pink ? frequency : 1;
    const double place = frequency / (rate / 2) * (double)(recipe->bins - 1);
    const double *below = recipe->power + (size_t)place, share = place - floor(place);
    return 1 / ((1 - share) * below[0] + share * below[1]);
}

/* spectrum: [size / 2 + 1], zeroed. */
static void draw_spectrum(fftwf_complex *spectrum, size_t size, noise_recipe *recipe, double rate)
{
    for (size_t bin = 1; 2 * bin < size; bin++) {
        const double frequency = (double)bin * rate / (double)size;
        if (frequency < recipe->band.lowest || frequency > recipe->band.highest)
            continue;
        const double phase = 2 * M_PI * erand48(recipe->seed);
        const double divisor = sqrt(attenuation(recipe, frequency, rate));
        spectrum[bin][0] = (float)(cos(phase) / divisor);
        spectrum[bin][1] = (float)(sin(phase) / divisor);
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

bool noise_fill(float *samples, size_t frames, size_t period, noise_recipe recipe, double rate,
                double rms, vahd_error *error)
{
    float *noise = allocate(period + 2, sizeof *noise, error);
    if (!noise)
        return false;
    fftwf_complex *spectrum = (fftwf_complex *)noise;
    fft_plan plan = fft_plan_real(period, noise, spectrum, FFT_INVERSE, error);
    const bool ok = plan != NULL;
    if (ok) {
        draw_spectrum(spectrum, period, &recipe, rate);
        fftwf_execute(plan);
        fft_plan_free(plan);
        copy_at_rms(samples, noise, frames, rms);
    }
    free(noise);
    return ok;
}
