/* Plays the active condition of a scene, and fades to another on request.
 *
 * An idle condition costs nothing. When it is called for, it first runs unheard for as long as the
 * scene's slowest condition needs to come out right (growing partitions and a headphone filter must
 * fill), and then fades in. So every switch takes the same time, that to the same condition too.
 * With `switch = gap` the two fades follow each other, and every switch has the same envelope.
 * All of this is for the audio thread. */
#pragma once

#include "mixer/event.h"
#include "mixer/pose_history.h"
#include "scene/loaded_scene.h"

/* Set the first two members, and leave the rest zero. */
typedef struct {
    loaded_scene *loaded;
    float *ears;                 /* [EARS][block], scratch */
    size_t reported[MAX_INPUTS]; /* the last position of each input, plus 1 */
    size_t active;               /* or being switched to */
    size_t previous, requested;
    bool is_switching, has_request;
    size_t elapsed;    /* frames of this switch */
    size_t late_tasks; /* not yet reported */
} switcher;

/* Waits for a switch that is under way; only the newest is kept. `at_once` is for a scene that has
 * not been heard yet. */
void switcher_request(switcher *self, size_t condition_index, bool at_once);
/* In every free-field condition. NaN leaves that coordinate as it is. */
void switcher_move_source(switcher *self, size_t input, vahd_direction direction, double distance);
/* dry: [inputs][block]; out: [EARS + speakers][block], which is added to. `events` may be NULL. */
void switcher_render(switcher *self, const float *const *dry, const pose_history *poses,
                     float *const *out, event_sink *events);
/* The position in its grid that the active condition's first input plays; 0 for loudspeakers. */
size_t switcher_position(const switcher *self);
