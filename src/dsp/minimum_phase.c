#include "dsp/minimum_phase.h"

#include <float.h>
#include <math.h>

void minimum_phase_spectrum(real_fft *fft)
{
    real_fft_inverse(fft);
    for (size_t n = 1; n < fft->size / 2; n++) {
        fft->time[n] *= 2;
        fft->time[fft->size - n] = 0;
    }
    real_fft_forward(fft);
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] = cexp(fft->spectrum[k]);
}

void minimum_phase(real_fft *fft, const double *magnitude)
{
    double least = DBL_MIN;
    for (size_t k = 0; k < fft->bins; k++)
        least = fmax(least, 1e-8 * magnitude[k]);
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] = log(fmax(magnitude[k], least));
    minimum_phase_spectrum(fft);
    real_fft_inverse(fft);
}
