/* How loud each stimulus is through each condition, and the gains that make conditions alike. */
#pragma once

#include "scene/loaded_scene.h"

/* For a scene whose routes and stimuli are loaded. Sets the levels and gains of its conditions, and
 * the crest and swing of its stimuli. The renderers and their delay lines stay untouched. */
bool levels_measure(loaded_scene *loaded, progress *listener, vahd_error *error);
/* The same for another file of a stimulus; `loaded` may be playing. levels: [conditions]. */
bool levels_measure_file(const loaded_scene *loaded, cue *played, const char *path, double *found,
                         progress *listener, vahd_error *error);
