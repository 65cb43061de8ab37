/* Sets that keep only interaural differences: Storek's differential HRTF, and sine-law panning. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

/* Of the bands in which the far ear would be the louder one, and rings. */
typedef enum {
    REDUCTION_NONE,
    REDUCTION_LIMIT,
    REDUCTION_LOW_PASS,      /* after limiting; it can cross 0 dB again */
    REDUCTION_MOVING_AVERAGE /* after limiting */
} artefact_reduction;

typedef struct {
    artefact_reduction reduction;
    double width; /* Hz, of the smoothing */
    size_t taps;
    size_t delay; /* frames, of both ears, below `taps`: the ratio of a pair is not causal */
} differential_options;

/* `peak` receives the largest gain of any far ear. */
filter_set *differential_set(const filter_set *hrirs, const differential_options *options,
                             double *peak, progress *listener, vahd_error *error);

/* Fills the first tap of a silent free-field set, by the lateral angle of each direction. */
void sine_law_fill(filter_set *set);
