/* BRIRs from an array's room responses and its weights: filter and sum, for every head orientation
 * (Fallahi 2021, section 4.3 and chapter 5). See docs/sets/vah.md. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "core/response_set.h"

typedef struct {
    const filter_set *weights; /* an input for each of the room's receivers, at the room's rate */
    const response_set *room;
    const filter_set *headphones; /* one position and input, at that rate; or NULL */
    size_t taps;                  /* of the result; 0 for the whole convolution */
    size_t window;                /* the last taps before a cut, which a half-Hann window fades */
} synth_job;

/* The weights' grid, with an input for each source. `lost` receives the largest share of its energy
 * that any response gave up to the cut. Uses all cores; the result does not depend on their number.
 */
filter_set *synth_brirs(const synth_job *job, double *lost, progress *listener, vahd_error *error);
