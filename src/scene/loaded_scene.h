/* A scene made ready to play, at one rate and block size. */
#pragma once

#include "mixer/player.h"
#include "scene/scene.h"

#include <stdint.h>

/* Outputs are numbered: the ears, then the loudspeakers. */
#define NO_OUTPUT SIZE_MAX

/* A way from inputs to outputs: a headphone condition has one, a loudspeaker condition one for each
 * loudspeaker. */
typedef struct {
    const filter_spectra *filters, *headphones; /* either may be NULL */
    renderer *engine; /* on the stage's intake; NULL sends the input dry */
    size_t first_input;
    size_t outputs[EARS]; /* of the engine's two; dry sound goes to the first */
} route;

typedef struct {
    size_t inputs, route_count;
    route *routes;
    bool is_free_field;
    double match_gain; /* dB, from loudness matching */
    float gain;        /* a factor, `match_gain` included */
} loaded_condition;

typedef struct loaded_scene {
    scene *description;
    double rate;
    size_t block, inputs, speakers;
    fdl_set *past;
    loaded_condition *conditions; /* as in the plan */
    cue *stimuli;                 /* as in the plan */
    struct switcher *switching;
    struct assets *files;
    struct levels *levels;
} loaded_scene;

/* Takes over `plan`, also on failure. Unchanged files that `other` holds are shared with it, if it
 * is not NULL; it may be playing, and either may be freed first. */
loaded_scene *loaded_scene_load(scene *plan, double rate, size_t block, const loaded_scene *other,
                                progress *listener, vahd_error *error);
/* Accepts NULL. */
void loaded_scene_free(loaded_scene *self);
/* The same, but hands the plan back. Not for NULL. */
scene *loaded_scene_unload(loaded_scene *self);

/* The level of a stimulus through a headphone condition with the head ahead, in dB re a full-scale
 * sine, before the master gain. NaN where it is not known. */
double loaded_scene_level(const loaded_scene *self, size_t condition_index, size_t stimulus_index);
/* Whether a free-field condition plays this input. */
bool loaded_scene_can_move(const loaded_scene *self, size_t input);
/* Lines for people about what was loaded, such as matching gains; NULL past the last. */
const char *loaded_scene_note(const loaded_scene *self, size_t index);
