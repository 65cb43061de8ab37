/* The sound at a listener as a few responses, each from one direction, and what ears make of it. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

typedef struct {
    size_t count, taps;
    vector3 *directions; /* [count], for a head at 0,0,0; of any length */
    float *samples;      /* [count][taps] */
} directional_responses;

/* Silent. Call directional_responses_release even after a failure. */
bool directional_responses_allocate(directional_responses *self, size_t count, size_t taps,
                                    vahd_error *error);
void directional_responses_release(directional_responses *self);

/* The direction in which a head sees `direction`. */
angles direction_seen_by(angles head, vector3 direction);

/* Fills one input of `set`, which is silent and has as many taps: for each orientation, the sum
 * of the responses through the nearest of the free-field `hrirs`. The result is the same for any
 * number of threads. */
bool directional_responses_to_ears(const directional_responses *self, const filter_set *hrirs,
                                   filter_set *set, size_t input, progress *listener,
                                   const char *stage, vahd_error *error);
