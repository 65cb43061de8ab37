#include "dsp/octave_bands.h"

#include <math.h>

static const double lowest_centre = 125; /* Hz */
static const double crossover = 0.5;     /* octaves */

/* The summed gain of the lowest `count` bands. */
static double low_pass(size_t count, double frequency)
{
    if (count == 0 || count == OCTAVE_BANDS)
        return count != 0;
    const double above_edge = log2(fmax(frequency, 1) / lowest_centre) - ((double)count - 0.5);
    return 0.5 - 0.5 * sin(M_PI * fmin(fmax(above_edge / crossover, -0.5), 0.5));
}

double octave_band_gain(size_t band, double frequency)
{
    return low_pass(band + 1, frequency) - low_pass(band, frequency);
}

double octave_band_upper_edge(size_t band)
{
    return lowest_centre * exp2((double)band + 0.5);
}
