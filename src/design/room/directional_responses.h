/* The sound at a listener as a few responses, each from one direction, and what ears make of it. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

typedef struct {
    size_t count, taps;
    vector3 *directions; /* [count], for a head at 0,0,0; of any length */
    float *samples;      /* [count][taps] */
} beams;

/* Silent. Call beams_release even after a failure. */
bool beams_allocate(beams *self, size_t count, size_t taps, vahd_error *error);
void beams_release(beams *self);

/* The direction in which a head sees `direction`. */
angles beam_seen_by(angles head, vector3 direction);

/* Fills one input of `set`, which is silent and has the beams' taps: for each orientation, the sum
 * of the beams through the nearest of the free-field `hrirs`. The result is the same for any number
 * of threads. */
bool beams_to_ears(const beams *self, const filter_set *hrirs, filter_set *set, size_t input,
                   progress *listener, const char *stage, vahd_error *error);
