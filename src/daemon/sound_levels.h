/* The predicted levels of the sounds beside the selected stimulus, alone and together. */
#pragma once

#include "daemon/controller.h"
#include "scene/level_limits.h"

/* In the unit of level_predict, with the master gain, its source's gain and this `gain` in dB,
 * whether or not it is muted. `file` is NULL for the stimulus's own. */
double sound_level(const run_state *state, size_t stimulus, const loaded_sound *file, double gain);

/* Fails if the transaction raises a sound, or the sum of all that sound together, above
 * `max-level`. Otherwise it warns of each risk that grows. */
bool sound_levels_review(const transaction *next, warning_sink *sink, vahd_error *error);
