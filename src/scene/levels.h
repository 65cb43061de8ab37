/* How loud each stimulus is through each condition, and the gains that make conditions alike. */
#pragma once

#include "scene/loaded_scene.h"

typedef struct levels levels;

/* For a stage whose routes and stimuli are loaded. Sets each condition's `match_gain` if the scene
 * asks for it. Leaves the stage's engines and history untouched. */
levels *levels_measure(loaded_scene *loaded, progress *listener, vahd_error *error);
/* Accepts NULL. */
void levels_free(levels *self);
/* As stage_level and stage_note. Both are quick. */
double levels_get(const levels *self, size_t condition_index, size_t stimulus_index);
const char *levels_note(const levels *self, size_t index);
