/* What the control thread knows of the sounds beside the selected stimulus: a part of run_state. */
#pragma once

#include "mixer/voices.h"

/* How a stimulus plays from its next /vahd/sound/play on. */
typedef struct {
    const loaded_sound *file; /* NULL for its own */
    float gain;               /* dB */
    bool keeps_level;         /* its gain came from a level, which the next file will have too */
    bool has_lost_file;       /* it cannot play until it is given one again */
    bool resumes;             /* a loop that starts again after a reload or a gap */
} sound_setting;

/* From the command until the report of its end. */
typedef struct {
    bool is_used, is_stopped, has_time_tag;
    size_t stimulus;
    const loaded_sound *file;
    double gain;       /* dB */
    double start, end; /* frames; without a time tag, estimates until it has started */
} voice_state;

typedef struct {
    sound_setting settings[MAX_STIMULI];
    voice_state voices[MAX_VOICES];
    size_t voice_count; /* none is used from here on */
} sound_state;

/* For ACTION_SOUND_PLAY and ACTION_SOUND_STOP, the caller then sets the times. */
void sound_state_apply(sound_state *self, const event *item);
/* Whether the stimulus sounds or waits, and has not been stopped. */
bool sound_state_is_active(const sound_state *self, size_t stimulus);
/* How many stimuli do. */
size_t sound_state_count(const sound_state *self);
bool sound_state_uses(const sound_state *self, const loaded_sound *file);
