/* A scene made ready to play, at one rate and block size. This is plain data: the mixer plays it.
 */
#pragma once

#include "core/area.h"
#include "scene/room_stage.h"
#include "scene/scene.h"
#include "scene/sound.h"

#include <stdint.h>

/* Outputs are numbered: the ears, then the loudspeakers. */
#define NO_OUTPUT SIZE_MAX

/* Output that passes `max-level` by this many dB over this time is muted. */
#define GUARD_MARGIN 10.0
#define GUARD_SECONDS 0.125

/* A way from inputs to outputs: a headphone condition has one, a loudspeaker condition one for each
 * loudspeaker. */
typedef struct {
    const filter_spectra *filters, *headphones; /* either may be NULL */
    renderer *engine; /* on the scene's delay lines; NULL sends the input dry */
    size_t first_input;
    size_t outputs[EARS]; /* of the engine's two; dry sound goes to the first */
    room_stage *stage;    /* for sources with a distance, and then it owns the engine; or NULL */
} route;

/* The length of its response. */
size_t route_taps(const route *way);

typedef struct {
    size_t inputs, route_count;
    route *routes;
    bool is_free_field;
    vector3 start;     /* of the listener, if its sources have a distance; else 0,0,0 */
    area walkable;     /* where its sound follows the listener's position */
    double match_gain; /* dB, from loudness matching */
    float gain;        /* a factor, `match_gain` and `level_gain` included */
    /* [stimuli]: the level of each with the head ahead, in dB re a full-scale sine, before the
     * master gain; of loudspeakers, their summed power. NaN where nothing is heard. */
    double *levels;
    double pink_level; /* the same for pink noise on every input, on a scale of its own */
    double rise;       /* dB by which those levels can rise as the listener nears a source */
} loaded_condition;

typedef struct {
    sound *samples;     /* NULL for the live inputs */
    size_t first_input; /* from 0 */
    double gain;        /* a factor */
    double ramp;        /* seconds, at its start and its end; 0 plays the samples as they are */
    size_t number;      /* of the stimulus, from 1 */
    /* In dB above its level: a sine with its highest peak, and its loudest GUARD_SECONDS. */
    double crest, swing;
} cue;

typedef struct loaded_scene {
    scene *description;
    uint64_t file_stamp; /* scene_stamp_files, before they were read */
    double rate;
    size_t block, inputs, speakers;
    fdl_set *past;
    loaded_condition *conditions; /* as in the description */
    cue *stimuli;                 /* as in the description */
    struct assets *files;
    double level_gain; /* dB, on the headphones, from the setting `level` */

    /* In frames. A condition that is switched to runs unheard for `warm_up`, which is whole blocks,
     * and is heard alone after `switch_frames`. After `settling_frames` of input a new scene sounds
     * as if it had always played. */
    size_t warm_up, switch_frames, settling_frames;
    /* [switch_frames - warm_up + block]: the gains of the new and the old condition, and their sum
     * for a switch to the same condition. The sum is NULL where it would be 1 throughout. */
    float *fade_in, *fade_out, *fade_sum;

    size_t note_count;
    char (*notes)[MAX_NAME + 100]; /* lines for people about what was loaded */
} loaded_scene;

/* Takes over `description`, also on failure. Unchanged files that `other` holds are shared with it,
 * if it is not NULL; it may be playing, and either may be freed first. */
loaded_scene *loaded_scene_load(scene *description, double rate, size_t block,
                                const loaded_scene *other, progress *listener, vahd_error *error);
/* Accepts NULL. */
void loaded_scene_free(loaded_scene *self);
/* The same, but hands the description back. Not for NULL. */
scene *loaded_scene_unload(loaded_scene *self);

/* Whether a free-field condition plays this input. */
bool loaded_scene_can_move(const loaded_scene *self, size_t input);
/* The same for one whose sources have a distance. */
bool loaded_scene_has_distance(const loaded_scene *self, size_t input);
