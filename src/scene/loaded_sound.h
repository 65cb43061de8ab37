/* A file that takes the place of a stimulus's own, made ready for one loaded scene. */
#pragma once

#include "scene/loaded_scene.h"

typedef struct loaded_sound {
    cue source;                /* with the stimulus's input, gain and ramp */
    double *levels;            /* [conditions], as in loaded_condition */
    size_t number;             /* in the log, from 1; for its owner to set */
    struct loaded_sound *next; /* for its owner's list */
} loaded_sound;

/* `loaded` may be playing, and either may be freed first. `stimulus` counts from 0. */
loaded_sound *loaded_sound_open(const loaded_scene *loaded, size_t stimulus, const char *path,
                                progress *listener, vahd_error *error);
/* Accepts NULL. */
void loaded_sound_free(loaded_sound *self);

/* In these, a `file` of NULL stands for the stimulus's own. */

const cue *loaded_sound_cue(const loaded_sound *file, const loaded_scene *loaded, size_t stimulus);
/* In dB SPL with a calibration, else in dB re a full-scale sine, before the gains that commands
 * set. NaN where nothing is heard. */
double loaded_sound_level(const loaded_sound *file, const loaded_scene *loaded, size_t stimulus,
                          size_t condition);
