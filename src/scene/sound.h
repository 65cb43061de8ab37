/* The samples of a stimulus, at the rate of the run: in memory, or streamed when long. */
#pragma once

#include "core/error.h"
#include "core/progress.h"
#include "scene/stream_cache.h"

typedef struct sound sound;

/* A NaN or a cut anywhere in the file is found here, and not while it plays. */
sound *sound_open(const char *path, double rate, progress *listener, vahd_error *error);
/* One channel, always the same samples: `bursts` times `burst` seconds of pink noise, each followed
 * by `gap` seconds of silence. */
sound *sound_pink_bursts(double burst, double gap, size_t bursts, double rate, vahd_error *error);
void sound_close(sound *self);

size_t sound_channels(const sound *self);
size_t sound_frames(const sound *self);
/* The frames of fade that it brings along at its start and its end. */
size_t sound_own_ramp(const sound *self);
/* Interleaved frames, for measurements. May wait for the disk; safe while the sound plays. */
bool sound_read(sound *self, size_t first, size_t frames, float *interleaved, vahd_error *error);

/* For the audio thread. In both, frames past the end wrap round to the start. */

/* Whether these frames are at hand; those that are not are sent for. */
bool sound_fetch(const sound *self, stream_cache *cache, size_t first, size_t frames,
                 bool may_wait);
/* Frames that were just fetched, to out: [channels][frames]. Takes the first `channels` it has. */
void sound_copy(const sound *self, stream_cache *cache, size_t first, size_t frames,
                float *const *out, size_t channels);
