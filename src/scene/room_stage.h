/* Joins a live room to the engine, which plays its paths as free-field sources. Sources that have a
 * distance in the free field take the same way. */
#pragma once

#include "scene/scene.h"

typedef struct room_stage room_stage;

/* For a condition with distances. All arguments must outlive it. `headphones` may be NULL. */
room_stage *room_stage_create(const scene_condition *description, const filter_spectra *hrirs,
                              const filter_spectra *headphones, vahd_error *error);
/* Accepts NULL. */
void room_stage_free(room_stage *self);
/* It stays the stage's. Its first inputs are the direct paths. */
renderer *room_stage_engine(const room_stage *self);
/* In seconds: the longest T30 among the bands and the sources, at their first places; or 0. */
double room_stage_reverberation_time(const room_stage *self);
/* The frames by which it lengthens the engine's response, to the end of that time. */
size_t room_stage_taps(const room_stage *self);
/* The blocks that it adds to the engine's warm-up. By then the missing reverberation is 30 dB down.
 */
size_t room_stage_warm_up(const room_stage *self);
/* In dB: how much the direct sound of a source can rise as the listener comes near. */
double room_stage_rise(const room_stage *self);
/* The response to one input at the first places, with the head ahead and without the headphone
 * filter. ears: [EARS][taps] */
bool room_stage_response(const room_stage *self, size_t input, size_t taps, float *ears,
                         vahd_error *error);

/* The rest is for the audio thread. */

/* In place of renderer_render. inputs: [sources][block]. `listener` may be NaN: see live_room.h. */
void room_stage_render(room_stage *self, const float *const *inputs, vector3 listener, float *left,
                       float *right);
/* NaN leaves that coordinate as it is. */
void room_stage_move_source(room_stage *self, size_t input, vahd_direction direction,
                            double distance);
/* Beside renderer_restart. */
void room_stage_restart(room_stage *self);
