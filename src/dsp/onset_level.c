#include "dsp/onset_level.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/minimum_phase.h"
#include "dsp/response_measures.h"

#include <math.h>
#include <stdlib.h>

/* A response starts at once if it has this share of its energy within so many samples, at the rate
 * whose half is the band. Folding alone is accurate for the others. */
static const double early_share = 1e-3, early_samples = 16;
/* The correction fades out between these shares of the band. */
static const double exact_share = 0.8, last_share = 0.85;
/* dB that are left, since every correction of the magnitude costs some accuracy of the phase. */
static const double tolerance = 0.025;
/* Of the mean power: deeper notches are left as they are. */
static const double least_power = 1e-8;

static double power_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static bool prepare(onset_leveller *self, vahd_error *error)
{
    return self->folded ||
           ((self->fft = real_fft_create(real_fft_good_size(4 * self->length), error)) &&
            (self->magnitude = allocate(self->fft->bins, sizeof *self->magnitude, error)) &&
            (self->folded = allocate(self->fft->bins, sizeof *self->folded, error)));
}

bool onset_fold_level(onset_leveller *self, const onset_folder *folder, float *samples, size_t lead,
                      vahd_error *error)
{
    const size_t early = size_min(lead + (size_t)(early_samples / self->band), self->length);
    const double energy = response_energy(samples, self->length);
    if (lead == 0 || onset_get_method() == ONSET_FOLDED ||
        !(response_energy(samples, early) > early_share * energy)) {
        onset_fold(folder, samples, lead);
        return true;
    }
    if (!prepare(self, error))
        return false;
    real_fft *fft = self->fft;
    real_fft_of(fft, samples, self->length);
    for (size_t k = 0; k < fft->bins; k++)
        self->magnitude[k] = power_of(fft->spectrum[k]) + least_power * energy;
    onset_fold(folder, samples, lead);
    real_fft_of(fft, samples + lead, self->length - lead);
    const double allowed = log(gain_from_decibels(tolerance));
    double worst = 0; /* like `allowed` and `lack`, the natural logarithm of a gain */
    for (size_t k = 0; k < fft->bins; k++) {
        const double share = (double)k / (double)(fft->bins - 1) / self->band;
        const double fade = (share - exact_share) / (last_share - exact_share);
        const double power = power_of(fft->spectrum[k]) + least_power * energy;
        const double lack = fade < 1 ? log(self->magnitude[k] / power) / 2 : 0;
        self->magnitude[k] = fade > 0 && fade < 1 ? lack * (1 + cos(M_PI * fade)) / 2 : lack;
        self->folded[k] = fft->spectrum[k];
        worst = fade <= 0 && fabs(lack) > worst ? fabs(lack) : worst;
    }
    if (worst <= allowed)
        return true;
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] = self->magnitude[k] * (1 - allowed / worst);
    minimum_phase_spectrum(fft);
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] *= self->folded[k];
    real_fft_inverse(fft);
    for (size_t n = lead; n < self->length; n++)
        samples[n] = (float)fft->time[n - lead];
    return true;
}

void onset_leveller_release(onset_leveller *self)
{
    real_fft_free(self->fft);
    free(self->magnitude);
    free(self->folded);
}
