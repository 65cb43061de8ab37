/* The sounds beside the selected stimulus, and the trigger signal. Each /vahd/sound/play takes a
 * voice, which is a player with an onset, and keeps it until its REPORT_SOUND_ENDED. The sender of
 * the action chooses the voice, so the audio thread never runs out of them. */
#pragma once

#include "dsp/ramp.h"
#include "mixer/event.h"
#include "scene/loaded_sound.h"

enum {
    MAX_SOUNDS = 32, /* different stimuli that sound or wait */
    MAX_VOICES = 256
};

typedef struct voices voices;

voices *voices_create(double rate, size_t block, uint64_t first_serial, vahd_error *error);
void voices_free(voices *self);

/* The rest is for the audio thread. `frame` is the first of the next block. */

/* Ignores actions that are not about sounds. ACTION_SCENE stops them all. */
void voices_apply(voices *self, const event *action, const loaded_scene *loaded, uint64_t frame,
                  event_sink *events);
/* The first voice, from `first` on, whose next block has not come from the disk; or MAX_VOICES. */
size_t voices_find_late(voices *self, size_t first, uint64_t frame, bool may_wait);
/* Adds to dry: [inputs][block]. `begun` is the selected stimulus if it starts with this block. */
void voices_render(voices *self, uint64_t frame, const cue *begun, const loaded_scene *loaded,
                   float *const *dry, size_t inputs);
/* Gives the starts and ends of that block up to `last_frame`, in order, each with its own frame. */
void voices_report(voices *self, uint64_t last_frame, event_sink *events);
/* [block]: the trigger signal of that block. */
const float *voices_trigger(const voices *self);
bool voices_are_idle(const voices *self);
/* The summed power of those that sound, on the scale of level_predict and without the master gain.
 * source_gains: [inputs]. */
double voices_power(const voices *self, const loaded_scene *loaded, size_t condition,
                    const ramp *source_gains);
