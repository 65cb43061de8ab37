/* Plays the active condition of a stage, and crossfades to another on request.
 *
 * An idle condition costs nothing. When it is called for, it first runs unheard for as long as the
 * stage's slowest condition needs to come out right (growing partitions and a headphone filter must
 * fill), and then fades in. So every switch takes the same time, that to the same condition too. */
#pragma once

#include "mixer/event.h"
#include "scene/loaded_scene.h"

typedef struct switcher switcher;

/* For a stage that is complete apart from its switcher. */
switcher *switcher_create(const loaded_scene *loaded, vahd_error *error);
void switcher_free(switcher *self);
/* From the start of a switch to the end of its fade. */
size_t switcher_switch_frames(const switcher *self);

/* The rest is for the audio thread. */

/* Waits for a switch that is under way; only the newest is kept. `at_once` is for a stage that has
 * not been heard yet. */
void switcher_request(switcher *self, size_t condition_index, bool at_once);
/* In every free-field condition. NaN leaves that angle as it is. */
void switcher_move_source(switcher *self, size_t input, vahd_direction direction);
/* dry: [inputs][block]; out: [EARS + speakers][block], which is added to. `events` may be NULL. */
void switcher_render(switcher *self, const float *const *dry, angles pose, float *const *out,
                     event_sink *events);
/* The position in its grid that the active condition's first input plays; 0 for loudspeakers. */
size_t switcher_position(const switcher *self);
/* Blocks of input after which a new stage rings as if it had always played. */
size_t switcher_settling_blocks(const switcher *self);
/* Blocks after a request `at_once` before that condition comes out right. */
size_t switcher_warm_up_blocks(const switcher *self);
