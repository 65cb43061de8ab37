/* What a listener in a shoebox receives from each direction, by either model. */
#pragma once

#include "design/room/directional_responses.h"
#include "design/room/shoebox.h"

typedef struct {
    const shoebox *room;
    placement listener;
    vector3 source; /* in the room's coordinates; it has a gain of 1 at 1 m, and sounds at time 0 */
    double rate;
    size_t taps;
    size_t max_order; /* of image sources */
} room_request;

/* Call directional_responses_release even after a failure. */
typedef bool room_model(const room_request *request, directional_responses *result,
                        progress *listener, const char *stage, vahd_error *error);

/* The direct path, and each node of the scattering delay network. */
room_model room_model_sdn;
/* Each early image source on its own, and the others gathered in sectors of the sphere. */
room_model room_model_image;
