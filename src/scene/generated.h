/* Stimuli that are computed at load: tones, noises and pink bursts, all in one channel. */
#pragma once

#include "scene/scene.h"
#include "scene/sound.h"

/* A shaped noise gets the long-term spectrum of the `count` sounds in `models`. */
sound *generated_sound(const scene_stimulus *stimulus, sound *const *models, size_t count,
                       double rate, progress *listener, vahd_error *error);
/* For people: what it is, with its seed. */
void generated_describe(const scene_stimulus *stimulus, char *text, size_t size);
