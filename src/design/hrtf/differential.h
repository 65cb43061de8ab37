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

/* `peak` receives the largest gain of any far ear. Taps of 0 and a delay of SIZE_MAX are
 * replaced with their defaults at the rate of `hrirs`. */
filter_set *differential_set(const filter_set *hrirs, differential_options *options, double *peak,
                             progress *listener, vahd_error *error);

/* One tap, by the lateral angle of each direction of `model`, or of each degree of azimuth if that
 * is NULL. */
filter_set *sine_law_set(const filter_set *model, double rate, vahd_error *error);
