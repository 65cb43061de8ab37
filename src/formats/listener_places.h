/* Which measurements were made at the same place of the listener. See docs/sets/reading.md. */
#pragma once

#include "formats/grouping.h"

#define LISTENER_SWAY 0.015 /* metres that a listener may move and still be at the same place */

static inline bool is_possible_place(vector3 metres)
{
    return vector_length(metres) < 1e9;
}

/* Replaces each of the listener's `points`, in metres, by the mean of its place. `subjects` groups
 * the measurements that differ in nothing but that point; without it, only sway is taken out.
 * `place_count` may be NULL. */
bool listener_places_find(vector3 *points, const grouping *subjects, size_t count,
                          size_t *place_count, vahd_error *error);
