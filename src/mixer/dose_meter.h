/* The noise dose at the ears: the A-weighted equivalent level (LAeq, IEC 61672-1) and its duration.
 */
#pragma once

#include "core/filter_set.h"

enum {
    A_WEIGHTING_POLES = 6
};

typedef struct {
    double levels[EARS]; /* LAeq, in dB SPL */
    double seconds;
} dose;

/* Start from zeros. */
typedef struct {
    double rate; /* Hz, for which the filter is made */
    double gain, poles[A_WEIGHTING_POLES], states[EARS][A_WEIGHTING_POLES];
    double exposures[EARS]; /* the squared pressure re 20 uPa, summed over time, in seconds */
    double seconds;
} dose_meter;

/* For the audio thread. ears: [EARS][frames]. `calibration` is the dB SPL of a full-scale sine;
 * while it is NaN, nothing is counted. */
void dose_meter_add(dose_meter *self, const float *const *ears, size_t frames, double rate,
                    double calibration);
dose dose_meter_read(const dose_meter *self);
