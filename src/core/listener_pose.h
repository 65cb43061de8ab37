/* Where the listener's head is, and how it is turned. */
#pragma once

#include "core/rotation.h"

/* Nobody has given a position. A renderer then stays where it starts. */
#define NO_POSITION ((vector3){NAN, NAN, NAN})
/* Metres from the origin. More is a wrong unit, or no position at all. */
#define FARTHEST_POSITION 10000

typedef struct {
    angles orientation;
    vector3 position; /* metres, or NO_POSITION */
} listener_pose;

static inline bool position_is_known(vector3 position)
{
    return !isnan(position.x);
}

/* False for NaN too. */
static inline bool position_is_plausible(vector3 position)
{
    return vector_length(position) <= FARTHEST_POSITION;
}

static inline bool position_has_changed(vector3 was, vector3 now)
{
    return position_is_known(now) && (now.x != was.x || now.y != was.y || now.z != was.z);
}
