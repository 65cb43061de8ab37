/* The keys of a scene file's sections. See docs/running/scenes.md. */
#pragma once

#include "scene/scene.h"

enum {
    SCENE_VERSION = 1
};

/* The name of each switch_mode and each noise_colour. */
extern const char *const switch_modes[], *const noise_colours[];

/* For a scene. Its section takes rendering_settings too, as defaults for the conditions. */
extern const setting scene_settings[];
/* For a scene_condition with filters, and one with loudspeakers. */
extern const setting scene_condition_settings[], speaker_settings[];
/* For a scene_stimulus. */
extern const setting stimulus_settings[];
/* Those of a scene_condition that hold on headphones and loudspeakers alike. */
extern const setting any_condition_settings[];
