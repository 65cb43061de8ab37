/* The whole signal path of a run: sources, conditions, master gain, limiter. Its output follows
 * from its actions and the live inputs alone, which is what makes a run replayable. */
#pragma once

#include "core/listener_pose.h"
#include "mixer/event.h"
#include "scene/loaded_scene.h"

enum {
    MAX_OUTPUTS = EARS + MAX_SPEAKERS
};

/* Seconds, of every change of gain, and of the fade at the end. */
#define MIXER_RAMP 0.02

/* How much of a block at `frame` lies before `end`. Frames are counted in 64 bits, since a size_t
 * of 32 would wrap after a day. */
static inline size_t frames_before(uint64_t frame, uint64_t end, size_t block)
{
    return end - frame < block ? (size_t)(end - frame) : block;
}

typedef struct mixer mixer;

/* It owns no scene. Actions before its first block take effect without a ramp. `events` receives
 * every action and note, and the reports, each with its frame, which counts from `first_frame`. */
mixer *mixer_create(loaded_scene *first, uint64_t first_frame, event_sink *events,
                    vahd_error *error);
void mixer_free(mixer *self);

/* The rest is for the audio thread. */

/* Indices must be valid, and an ACTION_SCENE must wait for the REPORT_RETIRED of the one before. */
void mixer_apply(mixer *self, const event *item);
/* Applies an ACTION_STALL if the disk is late with the next block and it may not wait. */
void mixer_await_disk(mixer *self, bool may_wait);
/* live: [inputs][block]; out: [outputs][block]. Both counts must cover every scene in use. Returns
 * the frames before the end: a block, until ACTION_END has run out. */
size_t mixer_process(mixer *self, const float *const *live, float *const *out, size_t outputs);
/* [block]: the trigger signal that goes with that block. */
const float *mixer_trigger(const mixer *self);

typedef struct {
    uint64_t frame;            /* of the next block */
    angles pose, delayed_pose; /* the newest, and that of the active condition */
    vector3 listener;          /* the newest position, or NO_POSITION */
    double pose_delay;         /* ms between the two poses */
    size_t position;           /* in the active condition's grid */
    double place;              /* in the stimulus, in seconds */
    bool has_ended;
    double calibration; /* of the newest scene */
} mixer_state;

mixer_state mixer_get_state(const mixer *self);
