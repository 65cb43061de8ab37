/* The spectro-spatial smoothing of Rasumow et al. (2014), as Fallahi (2021, section 2.4) uses it.
 */
#pragma once

#include "core/filter_set.h"

#include <complex.h>

/* Above 2 kHz the phase goes on as a line with the slope of the arrival time; then the time-aligned
 * complex spectrum is averaged over 1/5 octave. arrivals: [positions][EARS], in samples. Smoothing
 * spreads a response both ways, so the result is longer, and late by *lead samples. */
filter_set *hrirs_smooth(const filter_set *set, const double *arrivals, double *lead,
                         vahd_error *error);

/* Raises what lies more than 29 dB below the largest of pattern[count], and keeps its phase. */
void pattern_fill_notches(double complex *pattern, size_t count);
