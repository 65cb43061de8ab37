/* The dry signals: the player or the live inputs and the sounds beside them, cleaned, each with its
 * gain. */
#pragma once

#include "core/setting.h"
#include "dsp/ramp.h"
#include "mixer/event.h"
#include "mixer/player.h"
#include "mixer/voices.h"
#include "scene/loaded_scene.h"

typedef struct {
    player *transport;
    voices *sounds;
    size_t block;
    float *samples;
    float *dry[MAX_INPUTS]; /* [block] each */
    float gains[MAX_INPUTS];
    bool muted[MAX_INPUTS];
    ramp ramps[MAX_INPUTS];
    size_t stimulus; /* the one selected last */
    bool stalled;    /* for the next block */
} sources;

/* Tokens of fresh noise count from `first_frame`, so that they do not repeat after a gap. */
bool sources_init(sources *self, double rate, size_t block, uint64_t first_frame,
                  vahd_error *error);
void sources_release(sources *self);

/* The rest is for the audio thread. */

/* Ignores actions that are not about the transport or a source's level. */
void sources_apply(sources *self, const event *action, const loaded_scene *loaded,
                   size_t ramp_frames);
/* In dB, among the inputs that this cue feeds. */
double sources_highest_gain(const sources *self, const cue *played);
/* Fills `dry`. live: [inputs][block]. */
void sources_render(sources *self, const loaded_scene *loaded, uint64_t frame,
                    const float *const *live, size_t inputs, event_sink *events);
