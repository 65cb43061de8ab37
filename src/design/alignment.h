/* When a short response arrives, and its spectrum without that delay. Times are in samples. */
#pragma once

#include "dsp/real_fft.h"

/* The centre of the fourth power of the envelope: near its peak, exact for a fractional delay, and
 * without jumps where two peaks compete. fft->size is at least 2 count; `scratch` holds as many. */
double arrival_time(real_fft *fft, double *scratch, const float *samples, size_t count);

/* Leaves in fft->spectrum the Fourier transform of the response moved `delay` earlier. `count` may
 * exceed fft->size. */
void aligned_spectrum(real_fft *fft, const float *samples, size_t count, double delay);

/* spectrum: [size / 2 + 1] */
void spectrum_delay(double complex *spectrum, size_t size, double delay);

static inline double squared_magnitude(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* In real arithmetic: C's complex product checks every result for NaN. */
static inline double complex sum_of_products(const double complex *a, const double complex *b,
                                             size_t count)
{
    double real = 0, imaginary = 0;
    for (size_t i = 0; i < count; i++) {
        real += creal(a[i]) * creal(b[i]) - cimag(a[i]) * cimag(b[i]);
        imaginary += creal(a[i]) * cimag(b[i]) + cimag(a[i]) * creal(b[i]);
    }
    return real + I * imaginary;
}
