/* Sources at a distance from a listener who moves, in a shoebox or in the free field. Each input
 * becomes a few signals with a direction each, which the engine plays as free-field sources: the
 * direct path, and in a shoebox the six nodes of the network of sdn.h. The output follows from the
 * input and the moves alone. See docs/running/positions.md. */
#pragma once

#include "design/room/sdn.h"

/* Metres. A listener is held this far inside a room: about the radius of a head. */
#define LISTENER_CLEARANCE 0.1
/* Metres: the longest side of a live room, and the greatest distance of a source. */
#define LIVE_ROOM_REACH 100.0

typedef struct {
    const shoebox *room; /* NULL for the free field */
    vector3 listener;    /* at the start, in the room's coordinates */
    /* [source_count] each: where the sources are, seen from there along the room's axes. */
    const vahd_direction *directions;
    const double *distances;
    size_t source_count;
    double min_distance; /* metres; a source that is nearer grows no louder */
    double rate;
    size_t block;
} live_room_config;

typedef struct live_room live_room;

live_room *live_room_create(const live_room_config *config, vahd_error *error);
/* Accepts NULL. */
void live_room_free(live_room *self);
/* How many signals it puts out. The direct paths come first, in the order of the inputs. */
size_t live_room_paths(const live_room *self);
/* The frames of silence after live_room_restart, in which it empties its lines. */
size_t live_room_clearing_frames(const live_room *self);
/* The nearest point that is `clearance` metres inside. */
vector3 live_room_hold_inside(const shoebox *room, vector3 point, double clearance);

/* The rest is for the audio thread, which has denormals flushed. Places are reached by a glide,
 * except before the first block and after a restart. */

/* A point that is not finite stands for the place at the start. */
void live_room_set_listener(live_room *self, vector3 metres);
/* As in the config. NaN leaves that coordinate as it is. */
void live_room_move_source(live_room *self, size_t input, vahd_direction direction,
                           double distance);
/* inputs: [source_count][block]. Returns [live_room_paths][block]. */
const float *const *live_room_process(live_room *self, const float *const *inputs);
/* From where a path now reaches the listener, along the room's axes. */
vahd_direction live_room_direction(const live_room *self, size_t path);
/* After blocks without live_room_process. */
void live_room_restart(live_room *self);
