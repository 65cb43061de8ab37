/* One power spectrum for each ear from repeated measurements of a headphone. */
#pragma once

#include "design/hrtf/headphones.h"
#include "dsp/real_fft.h"

typedef struct {
    real_fft *fft;
    double bin_width; /* Hz */
    double *power[2]; /* [fft->bins], left and right */
} headphone_spectra;

/* The nearest bin, neither the one at 0 Hz nor past the last. */
size_t headphone_bin(const headphone_spectra *self, double frequency);
/* In dB, averaged over logarithmic frequency. */
double headphone_mid_level(const headphone_spectra *self, const double *power);

/* Fills `power`, and the report's `chosen` and `dip`. Refuses a measurement that is silent or far
 * from the others in level. */
bool headphone_spectra_combine(headphone_spectra *self, const response_set *measured,
                               headphone_combination combination, headphone_report *report,
                               vahd_error *error);
