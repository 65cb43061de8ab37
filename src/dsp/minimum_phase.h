/* The earliest response with a given magnitude, by folding the real cepstrum. */
#pragma once

#include "dsp/real_fft.h"

/* From `magnitude` [fft->bins] to `fft->time`. The cepstrum wraps around, so the size, which is
 * even, should be eight times the response's length or more. Magnitudes are floored 160 dB below
 * the largest. */
void minimum_phase(real_fft *fft, const double *magnitude);
/* The same within `fft->spectrum`: from the natural logarithm of the magnitude to the spectrum. */
void minimum_phase_spectrum(real_fft *fft);
