/* Impulse responses from sources to any number of microphones: an array in a room, its steering
 * responses, or repeated measurements of a headphone. */
#pragma once

#include "core/error.h"
#include "core/rotation.h"

typedef struct {
    double rate; /* Hz */
    size_t sources, receivers, taps;
} response_shape;

/* Where an array stood in the room, in metres, and how it was turned. */
typedef struct {
    vector3 position;
    angles heading;
} array_pose;

typedef struct {
    response_shape shape;
    /* In metres from the array's centre, along its axes. All zero where the file does not say. */
    vector3 *source_positions;   /* [sources] */
    vector3 *receiver_positions; /* [receivers] */
    array_pose *poses; /* [sources]; a source that was heard from several counts once for each */
    float *samples;    /* [sources][receivers][taps] */
} response_set;

/* Silent, with every position at the origin. */
response_set *response_set_create(response_shape shape, vahd_error *error);
/* Accepts NULL. */
void response_set_free(response_set *set);

vector3 response_set_source_in_room(const response_set *set, size_t source);

static inline float *response_set_at(const response_set *set, size_t source, size_t receiver)
{
    return set->samples + (source * set->shape.receivers + receiver) * set->shape.taps;
}
