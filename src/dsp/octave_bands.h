/* The octave bands from 125 Hz to 8 kHz, the outer ones reaching to the ends of the spectrum. */
#pragma once

#include <stddef.h>

enum {
    OCTAVE_BANDS = 7
};

/* The gain of a band's zero-phase filter at a frequency in Hz. The gains of all bands sum to 1,
 * and cross over within half an octave. */
double octave_band_gain(size_t band, double frequency);
/* In Hz. The last band has none. */
double octave_band_upper_edge(size_t band);

/* A value for each octave band, and one to spare, so that the bands fill a vector register. */
typedef float band_vector __attribute__((vector_size(32), aligned(4)));
_Static_assert(OCTAVE_BANDS * sizeof(float) <= sizeof(band_vector), "every band has a lane");
