/* The samples of a stimulus, at the rate of the run: in memory, or streamed when long. */
#pragma once

#include "core/error.h"
#include "core/progress.h"
#include "scene/stream_cache.h"

typedef struct sound sound;

/* A NaN or a cut anywhere in the file is found here, and not while it plays. */
sound *sound_open(const char *path, double rate, progress *listener, vahd_error *error);

/* In frames. A sound lasts `frames`, and is cut from a signal that repeats after `period`. */
typedef struct {
    size_t frames, period, own_ramp;
    bool is_fresh; /* each token is cut from another place */
} sound_plan;

/* One channel, whose silent `samples`, [period], are for the caller to fill. */
sound *sound_create(sound_plan plan, float **samples, vahd_error *error);
/* A sound of the same shape, which the caller then gives each sample with sound_write. */
sound *sound_create_like(const sound *model, double rate, vahd_error *error);
/* Interleaved frames within the period. */
bool sound_write(sound *self, size_t first, size_t frames, const float *interleaved,
                 vahd_error *error);
void sound_close(sound *self);

size_t sound_channels(const sound *self);
size_t sound_frames(const sound *self);
/* The frames over which its level is measured: all that it can play. */
size_t sound_span(const sound *self);
/* The frames after which its signal repeats. */
size_t sound_period(const sound *self);
/* The frames of fade that it brings along at its start and its end. */
size_t sound_own_ramp(const sound *self);
/* Interleaved frames, for measurements. May wait for the disk; safe while the sound plays. */
bool sound_read(sound *self, size_t first, size_t frames, float *interleaved, vahd_error *error);

/* For the audio thread. A player reads the frames from `origin + place` on, where `place` counts
 * from the sound's start. The signal has no end: a file, for example, repeats. */

/* Where to cut the token with that number. It is 0 except for fresh noise. */
size_t sound_origin(const sound *self, uint64_t token);
/* Moves on by `frames`. At the end `place` wraps round, and the signal runs on without a seam. */
void sound_advance(const sound *self, size_t *origin, size_t *place, size_t frames);

/* Whether these frames are at hand; those that are not are sent for. */
bool sound_fetch(const sound *self, stream_cache *cache, size_t first, size_t frames,
                 bool may_wait);
/* Frames that were just fetched, to out: [channels][frames]. Takes the first `channels` it has. */
void sound_copy(const sound *self, stream_cache *cache, size_t first, size_t frames,
                float *const *out, size_t channels);
