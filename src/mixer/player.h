/* The transport: plays one stimulus, or the live inputs, into the scene's inputs without a click.
 * Its output depends only on the calls made to it, never on timing. */
#pragma once

#include "scene/loaded_scene.h"

typedef struct player player;

/* Stopped, on the live inputs. Until the first block, changes need no ramp. */
player *player_create(double rate, size_t block, vahd_error *error);
/* For many players that take turns, of which up to `players` stream at once. They read less far
 * ahead. The cache must outlive them. */
stream_cache *player_create_shared_cache(size_t players, size_t block, vahd_error *error);
player *player_create_sharing(double rate, size_t block, stream_cache *cache, vahd_error *error);
void player_free(player *self);

/* The rest is for the audio thread. */

/* As it was created, without a fade. Its next fresh noise is the one with this number. */
void player_reset(player *self, uint64_t token);
/* Rewinds, and goes on playing if it was. With `keep_place`, a cue of the present sound just takes
 * over. */
void player_select(player *self, const cue *next, bool keep_place);
/* From the present place; no effect while playing. */
void player_play(player *self);
void player_pause(player *self);
/* Also rewinds. */
void player_stop(player *self);
void player_seek(player *self, double seconds);
void player_set_loop(player *self, bool loop);
/* Repeats that part of the stimulus, in seconds, with a fade at both ends. An empty one undoes it,
 * and so does player_select without `keep_place`. */
void player_set_region(player *self, double from, double to);

/* Whether the next block's samples have come from the disk. If it `may_wait`, they have. */
bool player_is_ready(player *self, bool may_wait);
/* live, out: [inputs][block]; fills all of `out`. If `stalled`, it reads no sample and keeps its
 * place. Returns true in the block in which a stimulus ends; it is then stopped. */
bool player_render(player *self, const float *const *live, float *const *out, size_t inputs,
                   bool stalled);
/* The same for a stimulus and from 1 frame up to a block. Returns the frames before its end. */
size_t player_render_part(player *self, float *const *out, size_t inputs, size_t frames,
                          bool stalled);
/* It is stopped, and has faded out. */
bool player_is_silent(const player *self);
/* The cue that the last block began from its first frame; or NULL. */
const cue *player_begun(const player *self);
/* The cue whose samples the last block played and the next will; or NULL. */
const cue *player_sounding(const player *self);
/* In seconds. */
double player_position(const player *self);
/* False while it still needs the sound of a cue before the last one selected. */
bool player_is_settled(const player *self);
