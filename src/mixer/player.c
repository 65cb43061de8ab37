/* Commands only change what is wanted. Each block, the one playback that sounds follows: if it is
 * no longer what is wanted it fades out, and the next starts in the block after. So any number of
 * commands in any order make one fade out and one fade in, and two sounds never add up. */
#include "mixer/player.h"

#include "core/memory.h"
#include "core/setting.h"
#include "dsp/fade.h"
#include "dsp/ramp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double fade_length = 0.01, look_ahead = 2; /* seconds */

enum {
    MOST_AHEAD = 16 * SPOOL_PAGE, /* samples */
    MOST_AHEAD_SHARED = 2 * SPOOL_PAGE
};

typedef struct {
    bool sounds;
    bool is_leaving;
    bool loop;
    bool is_in_region; /* it ends where the region does, and another follows */
    cue source;
    size_t origin, place; /* see sound.h */
    size_t left;          /* frames to its end, unless it loops */
    size_t ramp;          /* the cue's, in frames */
    size_t edge;          /* how far up that ramp the next frame is */
    size_t opened;        /* how far up the transport's fade it is */
    ramp gain;
} playback;

struct player {
    double rate;
    size_t block, fade;
    stream_cache *cache;
    bool owns_cache, has_rendered, has_begun;
    size_t played; /* frames of the last block */

    cue wanted;
    size_t origin, place;
    uint64_t tokens; /* drawn so far */
    bool playing, loop;
    size_t region_from, region_to; /* frames; equal without a region */
    bool has_jumped;               /* the playback is not at `place` in `wanted` */

    playback heard;
    float *envelope; /* [block] */
    /* When the disk is late there is nothing to fade, so the last samples sink to zero. */
    float last[MAX_INPUTS], sinking[MAX_INPUTS];
    size_t sink_left;
};

stream_cache *player_create_shared_cache(size_t players, size_t block, vahd_error *error)
{
    return stream_cache_create(players * (MOST_AHEAD_SHARED / SPOOL_PAGE + 4) +
                                   2 * divide_up(block * MAX_INPUTS, SPOOL_PAGE),
                               error);
}

player *player_create_sharing(double rate, size_t block, stream_cache *cache, vahd_error *error)
{
    player *self = allocate(1, sizeof *self, error);
    if (!self || !(self->envelope = allocate(block, sizeof(float), error))) {
        player_free(self);
        return NULL;
    }
    self->rate = rate;
    self->block = block;
    self->fade = (size_t)lround(fade_length * rate);
    self->cache = cache;
    self->wanted.gain = 1;
    return self;
}

player *player_create(double rate, size_t block, vahd_error *error)
{
    /* For a playback that leaves and the one that comes: a block and the look-ahead, and the pages
     * that their ends and a loop's seam cut. */
    const size_t pages = 2 * (divide_up(block * MAX_INPUTS + MOST_AHEAD, SPOOL_PAGE) + 4);
    player *self = player_create_sharing(rate, block, NULL, error);
    if (!self || !(self->cache = stream_cache_create(pages, error))) {
        player_free(self);
        return NULL;
    }
    self->owns_cache = true;
    return self;
}

void player_free(player *self)
{
    if (!self)
        return;
    if (self->owns_cache)
        stream_cache_free(self->cache);
    free(self->envelope);
    free(self);
}

static void draw_token(player *self)
{
    self->origin = self->wanted.samples ? sound_origin(self->wanted.samples, self->tokens++) : 0;
}

void player_reset(player *self, uint64_t token)
{
    self->tokens = token;
    self->wanted = (cue){.gain = 1};
    self->heard = (playback){0};
    self->place = self->sink_left = self->region_from = self->region_to = 0;
    self->playing = self->loop = self->has_jumped = self->has_rendered = false;
}

static void jump(player *self, size_t place)
{
    draw_token(self);
    self->place = place;
    self->has_jumped |= self->wanted.samples != NULL;
}

void player_select(player *self, const cue *next, bool keep_place)
{
    const bool same_sound = next->samples == self->wanted.samples;
    self->has_jumped |= !same_sound || next->first_input != self->wanted.first_input;
    self->wanted = *next;
    if (!keep_place)
        self->region_from = self->region_to = 0;
    if (!same_sound || !keep_place)
        jump(self, 0);
}

void player_play(player *self)
{
    self->playing = true;
}

void player_pause(player *self)
{
    self->playing = false;
}

void player_stop(player *self)
{
    self->playing = false;
    jump(self, 0);
}

void player_seek(player *self, double seconds)
{
    if (!self->wanted.samples)
        return;
    const double end = (double)sound_frames(self->wanted.samples);
    jump(self, (size_t)fmin(fmax(round(seconds * self->rate), 0), end));
}

void player_set_loop(player *self, bool loop)
{
    self->loop = loop;
}

/* 0 without a region, or if the sound ends before it. */
static size_t region_end(const player *self)
{
    const sound *samples = self->wanted.samples;
    const size_t end = samples ? size_min(self->region_to, sound_frames(samples)) : 0;
    return end > self->region_from ? end : 0;
}

void player_set_region(player *self, double from, double to)
{
    if (!self->wanted.samples)
        return;
    const double end = (double)sound_frames(self->wanted.samples);
    self->region_from = (size_t)fmin(round(from * self->rate), end);
    self->region_to = (size_t)fmin(round(to * self->rate), end);
    self->has_jumped = true;
}

static void enter_region(const player *self, playback *next)
{
    const size_t from = self->region_from, to = region_end(self);
    next->is_in_region = true;
    next->loop = false;
    next->place = self->place >= from && self->place < to ? self->place : from;
    next->left = to - next->place;
    next->ramp = size_min(self->fade, (to - from) / 2);
    next->edge = size_min(size_min(next->ramp, next->place - from), next->left - 1);
    next->opened = next->place == from ? self->fade : 0;
}

static size_t ramp_frames(const player *self)
{
    const sound *samples = self->wanted.samples;
    if (!samples)
        return 0;
    const size_t frames =
        size_min((size_t)lround(self->wanted.ramp * self->rate), sound_frames(samples) / 2);
    return frames > sound_own_ramp(samples) ? frames : 0;
}

static playback start_playback(const player *self)
{
    const sound *samples = self->wanted.samples;
    playback next = {.sounds = true,
                     .loop = self->loop,
                     .source = self->wanted,
                     .ramp = ramp_frames(self),
                     .gain = ramp_steady((float)self->wanted.gain)};
    if (samples) {
        const size_t frames = sound_frames(samples);
        next.place = self->loop ? self->place % frames : self->place;
        next.origin = self->origin;
        next.left = frames - next.place;
        next.edge = size_min(next.ramp, next.place);
        if (!next.loop && next.left > 0)
            next.edge = size_min(next.edge, next.left - 1);
    }
    /* From its beginning, a sound has the onset that its cue gives it and no other. */
    if (!self->has_rendered || (samples && next.place == 0))
        next.opened = self->fade;
    if (region_end(self))
        enter_region(self, &next);
    return next;
}

/* What can change without a break: the gain, the ramp and looping. */
static void adjust_playback(const player *self, playback *next)
{
    ramp_move(&next->gain, (float)self->wanted.gain, self->fade);
    if (!next->source.samples || next->is_in_region)
        return;
    /* Released just before the seam, a loop runs on into its start for long enough to fade. */
    if (next->loop && !self->loop)
        next->left = size_max(sound_frames(next->source.samples) - next->place,
                              size_min(next->ramp, self->fade));
    next->loop = self->loop;
    const size_t wanted_ramp = ramp_frames(self);
    if (next->edge == next->ramp && (next->loop || next->left > wanted_ramp))
        next->edge = next->ramp = wanted_ramp;
}

/* The playback of the next block. */
static playback next_playback(const player *self)
{
    playback next = self->heard;
    if (!next.sounds)
        return self->playing ? start_playback(self) : next;
    next.is_leaving |= self->has_jumped || !self->playing;
    if (!next.is_leaving)
        adjust_playback(self, &next);
    return next;
}

static size_t frames_to_play(const player *self, const playback *next)
{
    const size_t frames = next->is_leaving ? size_min(self->block, next->opened) : self->block;
    return next->source.samples && !next->loop ? size_min(frames, next->left) : frames;
}

static bool fetch(const player *self, const playback *next, bool may_wait)
{
    return !next->sounds || !next->source.samples ||
           sound_fetch(next->source.samples, self->cache, next->origin + next->place,
                       frames_to_play(self, next), may_wait);
}

bool player_is_ready(player *self, bool may_wait)
{
    const playback next = next_playback(self);
    return fetch(self, &next, may_wait);
}

static void read_ahead(const player *self)
{
    const sound *samples = self->wanted.samples;
    if (!samples)
        return;
    const size_t ahead =
        size_min((size_t)(look_ahead * self->rate),
                 (self->owns_cache ? MOST_AHEAD : MOST_AHEAD_SHARED) / sound_channels(samples));
    sound_fetch(samples, self->cache, self->origin + self->place, self->block + ahead, false);
    if (region_end(self))
        sound_fetch(samples, self->cache, self->origin + self->region_from, self->block + ahead / 4,
                    false);
}

/* Up the ramp, or down it so as to reach its foot with the last frame. */
static void step_edge(playback *self)
{
    const size_t risen = size_min(self->edge + 1, self->ramp);
    if (self->loop || --self->left > self->ramp || self->left == 0)
        self->edge = risen;
    else if (self->edge < self->left)
        self->edge = size_min(risen, self->left - 1);
    else
        self->edge = self->edge * (self->left - 1) / self->left;
}

/* Draws the next frames if they are all at the top of both the fade and the ramp, as most are. */
static bool draw_flat_envelope(player *self, size_t frames)
{
    playback *heard = &self->heard;
    const bool runs_out = heard->source.samples && !heard->loop;
    if (heard->is_leaving || heard->opened != self->fade || heard->edge != heard->ramp ||
        (runs_out && heard->left <= heard->ramp + frames))
        return false;
    for (size_t n = 0; n < frames; n++)
        self->envelope[n] = 1;
    if (runs_out)
        heard->left -= frames;
    return true;
}

static void draw_envelope(player *self, size_t frames)
{
    playback *heard = &self->heard;
    for (size_t n = 0; n < frames; n++) {
        heard->opened -= heard->is_leaving;
        self->envelope[n] =
            (float)(fade_gain(heard->opened, self->fade) * fade_gain(heard->edge, heard->ramp));
        heard->opened += !heard->is_leaving && heard->opened < self->fade;
        if (heard->source.samples)
            step_edge(heard);
    }
}

static void render_playback(player *self, const float *const *live, float *const *out,
                            size_t inputs)
{
    playback *heard = &self->heard;
    const sound *samples = heard->source.samples;
    const size_t frames = frames_to_play(self, heard);
    const size_t first = size_min(heard->source.first_input, inputs);
    const size_t channels = size_min(inputs - first, samples ? sound_channels(samples) : inputs);
    if (samples) {
        sound_copy(samples, self->cache, heard->origin + heard->place, frames, out + first,
                   channels);
        sound_advance(samples, &heard->origin, &heard->place, frames);
    }
    if (!draw_flat_envelope(self, frames))
        draw_envelope(self, frames);
    ramp_apply(&heard->gain, &self->envelope, 1, frames);
    for (size_t input = first; input < first + channels; input++) {
        const float *from = samples ? out[input] : live[input];
        for (size_t n = 0; n < frames; n++)
            out[input][n] = from[n] * self->envelope[n];
    }
}

/* Returns whether the stimulus has ended. */
static bool follow_playback(player *self)
{
    playback *heard = &self->heard;
    const bool is_over = heard->source.samples && !heard->loop && heard->left == 0;
    heard->sounds = !is_over && !(heard->is_leaving && heard->opened == 0);
    if (heard->is_leaving)
        return false;
    self->has_jumped = false;
    if (is_over && heard->is_in_region) {
        self->place = self->region_from;
        return false;
    }
    self->place = is_over ? 0 : heard->place;
    self->origin = heard->origin;
    if (is_over)
        draw_token(self);
    self->playing = !is_over;
    return is_over;
}

static void break_off(player *self)
{
    if (!self->heard.sounds || self->heard.opened == 0)
        return;
    self->heard.opened = 0;
    memcpy(self->sinking, self->last, sizeof self->last);
    self->sink_left = self->fade;
}

static void add_sinking(player *self, float *const *out, size_t inputs)
{
    for (size_t n = 0; n < self->block && self->sink_left > 0; n++) {
        const float gain = (float)fade_gain(--self->sink_left, self->fade);
        for (size_t input = 0; input < inputs; input++)
            out[input][n] += gain * self->sinking[input];
    }
    for (size_t input = 0; input < inputs; input++)
        self->last[input] = out[input][self->block - 1];
}

bool player_render(player *self, const float *const *live, float *const *out, size_t inputs,
                   bool stalled)
{
    for (size_t input = 0; input < inputs; input++)
        memset(out[input], 0, self->block * sizeof(float));
    const playback next = next_playback(self);
    bool ended = false;
    self->has_begun = false;
    self->played = 0;
    if (stalled || !fetch(self, &next, false)) {
        break_off(self);
    } else if (next.sounds) {
        self->has_begun = !self->heard.sounds && next.source.samples && next.place == 0;
        self->played = frames_to_play(self, &next);
        self->heard = next;
        render_playback(self, live, out, inputs);
        ended = follow_playback(self);
    }
    add_sinking(self, out, inputs);
    read_ahead(self);
    self->has_rendered = true;
    return ended;
}

size_t player_render_part(player *self, float *const *out, size_t inputs, size_t frames,
                          bool stalled)
{
    const size_t block = self->block;
    self->block = frames;
    player_render(self, (const float *const *)out, out, inputs, stalled);
    self->block = block;
    return self->played;
}

bool player_is_silent(const player *self)
{
    return !self->playing && !self->heard.sounds;
}

const cue *player_begun(const player *self)
{
    return self->has_begun ? &self->heard.source : NULL;
}

const cue *player_sounding(const player *self)
{
    return self->heard.sounds && !self->heard.is_leaving && self->wanted.samples ? &self->wanted
                                                                                 : NULL;
}

double player_position(const player *self)
{
    return (double)self->place / self->rate;
}

bool player_is_settled(const player *self)
{
    const sound *heard = self->heard.source.samples;
    return !self->heard.sounds || !heard || heard == self->wanted.samples;
}
