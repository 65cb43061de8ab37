/* Reading a set so that all filters of an input share the tail of its frontal one. A reader puts
 * the frontal filters whole into the set's `late`, and keeps only the start of the others. */
#pragma once

#include "formats/set_request.h"

/* The taps that each position keeps for itself if the tail is shared from `from` ms on. */
size_t shared_tail_own_taps(set_shape shape, double from);
/* The position nearest to the yaw `front`, in degrees, at the first place. Of equally near ones it
 * is the first. */
bool shared_tail_frontal(const filter_set *set, double front, size_t *position, vahd_error *error);

/* A silent set for a reader to fill, with a `late` if the request shares the tail. The filters then
 * have room for `margin` taps beyond the crossfade. Refuses what cannot be played in the memory. */
filter_set *shared_tail_begin(const set_request *request, set_shape shape, const angles *grid,
                              const vector3 *places, size_t margin, vahd_error *error);
/* Where the reader puts a response, and how many of its taps. */
float *shared_tail_destination(const filter_set *set, size_t position, size_t input, size_t ear,
                               size_t *taps);
/* Applies the crossfade once all is read. */
void shared_tail_finish(filter_set *set, const set_request *request, set_origin *origin);
