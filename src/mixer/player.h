/* The transport: plays one stimulus, or the live inputs, into the scene's inputs without a click.
 * Its output depends only on the calls made to it, never on timing. */
#pragma once

#include "scene/loaded_scene.h"

typedef struct player player;

/* Stopped, on the live inputs. Until the first block, changes need no ramp. */
player *player_create(double rate, size_t block, vahd_error *error);
void player_free(player *self);

/* The rest is for the audio thread. */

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

/* Whether the next block's samples have come from the disk. If it `may_wait`, they have. */
bool player_is_ready(player *self, bool may_wait);
/* live, out: [inputs][block]; fills all of `out`. If `stalled`, it reads no sample and keeps its
 * place. Returns true in the block in which a stimulus ends; it is then stopped. */
bool player_render(player *self, const float *const *live, float *const *out, size_t inputs,
                   bool stalled);
/* The cue whose samples the last block played and the next will; or NULL. */
const cue *player_sounding(const player *self);
/* In seconds. */
double player_position(const player *self);
/* False while it still needs the sound of a cue before the last one selected. */
bool player_is_settled(const player *self);
