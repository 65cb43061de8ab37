#include "design/room/room_responses.h"

#include "core/acoustics.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "design/room/image_sources.h"
#include "dsp/fractional_delay.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Hz. The images are all of one sign, and would pile up into an offset that outlasts the decay. */
static const double lowest_frequency = 20;

typedef struct {
    arrivals *reflections, *direct;
    float *samples; /* [taps] */
} scratch;

typedef struct {
    placement array;
    response_set *set;
    bool broadband;
    size_t source;
    image_list list;
    scratch workers[MAX_WORKERS];
} job;

offset_filter offset_filter_start(double rate)
{
    const double k = tan(M_PI * lowest_frequency / rate), scale = 1 / (1 + M_SQRT2 * k + k * k);
    return (offset_filter){scale, 2 * (k * k - 1) * scale, (1 - M_SQRT2 * k + k * k) * scale, 0, 0};
}

static void remove_offset(float *samples, size_t count, double rate)
{
    offset_filter filter = offset_filter_start(rate);
    for (size_t n = 0; n < count; n++) {
        const double out = offset_filter_apply(&filter, samples[n]);
        samples[n] = fabs(out) > 1e-20 ? (float)out : 0; /* subnormals would slow what plays it */
    }
}

void room_reflections_take(arrivals *sum, double onset, double rate, size_t taps, float *response)
{
    arrivals_take(sum, response);
    /* The octave filters ring ahead, but nothing may come before the direct sound. */
    memset(response, 0, (size_t)fmax(onset - FRACTIONAL_DELAY_REACH, 0) * sizeof(float));
    remove_offset(response, taps, rate);
}

static bool prepare(scratch *own, const job *self, vahd_error *error)
{
    const response_shape shape = self->set->shape;
    return own->samples ||
           ((own->reflections = arrivals_create(shape.taps, shape.rate, self->broadband, error)) &&
            (own->direct = arrivals_create(shape.taps, shape.rate, true, error)) &&
            (own->samples = allocate(shape.taps, sizeof(float), error)));
}

static bool render_microphone(void *context, size_t microphone, size_t worker, vahd_error *error)
{
    job *self = context;
    scratch *own = &self->workers[worker];
    if (!prepare(own, self, error))
        return false;
    const response_shape shape = self->set->shape;
    const vector3 place = placement_to_room(self->array, self->set->receiver_positions[microphone]);
    double onset = (double)shape.taps;
    for (size_t i = 0; i < self->list.count; i++) {
        const image_source *image = &self->list.images[i];
        const double distance = vector_length(vector_subtract(image->position, place));
        const double delay = distance * (shape.rate / SPEED_OF_SOUND);
        arrivals_add(image->order ? own->reflections : own->direct, delay, image->gains,
                     (float)(1 / distance));
        onset = delay < onset ? delay : onset;
    }
    float *response = response_set_at(self->set, self->source, microphone);
    arrivals_take(own->direct, response);
    room_reflections_take(own->reflections, onset, shape.rate, shape.taps, own->samples);
    for (size_t n = 0; n < shape.taps; n++)
        response[n] += own->samples[n];
    return true;
}

/* Of the images that any microphone hears in time. */
static double reach(const response_set *set)
{
    double aperture = 0;
    for (size_t i = 0; i < set->shape.receivers; i++)
        aperture = fmax(aperture, vector_length(set->receiver_positions[i]));
    return aperture +
           (double)(set->shape.taps + FRACTIONAL_DELAY_REACH) * SPEED_OF_SOUND / set->shape.rate;
}

bool room_responses_render(const shoebox *room, placement array, size_t max_order,
                           response_set *set, progress *listener, vahd_error *error)
{
    job self = {array, set, .broadband = shoebox_is_broadband(room)};
    const image_bounds bounds = {array.position, reach(set), max_order};
    bool good = true;
    for (; good && self.source < set->shape.sources; self.source++) {
        char stage[64];
        snprintf(stage, sizeof stage, "source %zu of %zu", self.source + 1, set->shape.sources);
        const vector3 source = placement_to_room(array, set->source_positions[self.source]);
        good = image_sources_find(room, source, bounds, &self.list, error) &&
               parallel_run(render_microphone, &self, set->shape.receivers, listener, stage, error);
        free(self.list.images);
    }
    for (size_t i = 0; i < MAX_WORKERS; i++) {
        arrivals_free(self.workers[i].reflections);
        arrivals_free(self.workers[i].direct);
        free(self.workers[i].samples);
    }
    return good;
}
