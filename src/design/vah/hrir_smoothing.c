#include "design/vah/hrir_smoothing.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "design/alignment.h"

#include <stdlib.h>

#define LINEAR_PHASE_FROM 2000.0 /* Hz */
#define BANDWIDTH 0.2            /* octaves */
#define NOTCH_DEPTH 29.0         /* dB */
#define WIDEST_BIN 50.0          /* Hz */

static void hold_phase(real_fft *fft, double rate)
{
    const size_t corner = (size_t)lround(LINEAR_PHASE_FROM / rate * (double)fft->size);
    if (corner >= fft->bins)
        return;
    const double complex phasor = cexp(I * carg(fft->spectrum[corner]));
    for (size_t k = corner + 1; k < fft->bins; k++)
        fft->spectrum[k] = sqrt(squared_magnitude(fft->spectrum[k])) * phasor;
}

/* The integral up to a fractional bin, where bin k holds from k - 1/2 to k + 1/2. */
static double complex integral_to(const double complex *sums, double bin)
{
    const size_t cell = (size_t)(bin + 0.5);
    return sums[cell] + (bin + 0.5 - (double)cell) * (sums[cell + 1] - sums[cell]);
}

/* sums: [bins + 1] */
static void average_bands(real_fft *fft, double complex *sums)
{
    sums[0] = 0;
    for (size_t k = 0; k < fft->bins; k++)
        sums[k + 1] = sums[k] + fft->spectrum[k];
    const double half = exp2(BANDWIDTH / 2), last = (double)(fft->bins - 1);
    for (size_t k = 1; k < fft->bins; k++) {
        const double low = (double)k / half, high = fmin((double)k * half, last);
        fft->spectrum[k] = (integral_to(sums, high) - integral_to(sums, low)) / (high - low);
    }
}

filter_set *hrirs_smooth(const filter_set *set, const double *arrivals, double *lead,
                         vahd_error *error)
{
    set_shape shape = set->shape;
    shape.taps = real_fft_good_size(size_max(2 * shape.taps, (size_t)(shape.rate / WIDEST_BIN)));
    *lead = floor((double)(shape.taps - set->shape.taps) / 2);
    real_fft *fft = real_fft_create(shape.taps, error);
    double complex *sums = fft ? allocate(fft->bins + 1, sizeof *sums, error) : NULL;
    filter_set *result = sums ? filter_set_create_like(set, shape, error) : NULL;
    for (size_t i = 0; result && i < shape.positions * EARS; i++) {
        aligned_spectrum(fft, filter_set_response(set, i / EARS, 0, i % EARS), set->shape.taps,
                         arrivals[i]);
        hold_phase(fft, shape.rate);
        average_bands(fft, sums);
        spectrum_delay(fft->spectrum, fft->size, arrivals[i] + *lead);
        real_fft_inverse(fft);
        float *response = filter_set_response(result, i / EARS, 0, i % EARS);
        for (size_t n = 0; n < shape.taps; n++)
            response[n] = (float)fft->time[n];
    }
    free(sums);
    real_fft_free(fft);
    return result;
}

void pattern_fill_notches(double complex *pattern, size_t count)
{
    double peak = 0;
    for (size_t i = 0; i < count; i++)
        peak = fmax(peak, squared_magnitude(pattern[i]));
    const double least = sqrt(peak) * gain_from_decibels(-NOTCH_DEPTH);
    for (size_t i = 0; i < count; i++)
        if (squared_magnitude(pattern[i]) < least * least)
            pattern[i] = least * cexp(I * carg(pattern[i]));
}
