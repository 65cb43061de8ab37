/* Responses of a shoebox at omnidirectional microphones, from its image sources. */
#pragma once

#include "core/progress.h"
#include "core/response_set.h"
#include "design/room/shoebox.h"
#include "dsp/arrivals.h"

/* Fills the samples of `set`, whose positions lie in the room once it stands at `array`. A source
 * has a gain of 1 at 1 m, and sounds at time 0. The result is the same for any number of threads.
 */
bool room_responses_render(const shoebox *room, placement array, size_t max_order,
                           response_set *set, progress *listener, vahd_error *error);

/* arrivals_take for reflections: high-passed, and silent before the direct sound, which arrives
 * after `onset` samples, at most `taps`. */
void room_reflections_take(arrivals *sum, double onset, double rate, size_t taps, float *response);

/* That high-pass: a Butterworth filter of the second order. */
typedef struct {
    double scale, a1, a2, first, second;
} offset_filter;

offset_filter offset_filter_start(double rate);

static inline double offset_filter_apply(offset_filter *self, double sample)
{
    const double in = self->scale * sample, out = in + self->first;
    self->first = self->second - 2 * in - self->a1 * out;
    self->second = in - self->a2 * out;
    return out;
}
