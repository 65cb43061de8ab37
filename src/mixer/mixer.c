#include "mixer/mixer.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/fade.h"
#include "dsp/limiter.h"
#include "mixer/calibration_tone.h"
#include "mixer/gain_hold.h"
#include "mixer/level_guard.h"
#include "mixer/sources.h"
#include "mixer/switcher.h"

#include <stdlib.h>
#include <string.h>

/* A change of scene. The new one first runs unheard until its reverberation has built up, and then
 * fades in. */
typedef struct {
    switcher old; /* without a scene outside a change */
    size_t unheard_blocks;
    ramp old_gain, new_gain;
    float *new_out[MAX_OUTPUTS];
} handover;

struct mixer {
    event_sink stamper; /* first, so that it leads back here */
    event_sink *events;
    switcher switching;
    float *scratch; /* [EARS + MAX_OUTPUTS][block] */
    size_t block, ramp_frames;
    uint64_t first_frame, frame, last_frame;
    listener_pose pose;
    pose_history poses;
    sources inputs;
    handover change;
    float gain;
    bool muted;
    ramp master, opening;
    output_range calibrated; /* where the tone goes, unless muted */
    calibration_tone tone;
    gain_hold hold;
    limiter limit;
    level_guard guard;
};

static void stamp(event_sink *stamper, const event *item)
{
    mixer *self = (mixer *)stamper;
    event stamped = *item;
    stamped.frame = self->frame;
    self->events->put(self->events, &stamped);
}

static float threshold_of(const loaded_scene *loaded)
{
    return (float)gain_from_decibels(loaded->description->ceiling);
}

mixer *mixer_create(loaded_scene *first, uint64_t first_frame, event_sink *events,
                    vahd_error *error)
{
    mixer *self = allocate(1, sizeof *self, error);
    if (!self || !sources_init(&self->inputs, first->rate, first->block, first_frame, error) ||
        !pose_history_init(&self->poses, first->rate, first->block, error) ||
        !level_guard_init(&self->guard, first->rate, error) ||
        !(self->scratch = allocate((EARS + MAX_OUTPUTS) * first->block, sizeof(float), error))) {
        mixer_free(self);
        return NULL;
    }
    for (size_t output = 0; output < MAX_OUTPUTS; output++)
        self->change.new_out[output] = self->scratch + (EARS + output) * first->block;
    self->stamper.put = stamp;
    self->events = events;
    self->switching = (switcher){.loaded = first, .ears = self->scratch};
    self->block = first->block;
    self->ramp_frames = (size_t)lround(MIXER_RAMP * first->rate);
    self->first_frame = self->frame = first_frame;
    self->last_frame = UINT64_MAX;
    self->pose.position = NO_POSITION;
    self->gain = 1;
    self->master = self->opening = ramp_steady(1);
    self->limit = limiter_start(first->rate, threshold_of(first));
    level_guard_follow(&self->guard, first->description, true);
    return self;
}

void mixer_free(mixer *self)
{
    if (!self)
        return;
    sources_release(&self->inputs);
    pose_history_release(&self->poses);
    level_guard_release(&self->guard);
    free(self->scratch);
    free(self);
}

static void begin_handover(mixer *self, loaded_scene *next)
{
    handover *change = &self->change;
    change->old = self->switching;
    /* Gains that are lowered with the change, and a stimulus that stops with it, must have done so
     * before the new scene is heard: it may be far more sensitive than the old one. */
    change->unheard_blocks = divide_up(2 * self->ramp_frames, self->block) +
                             divide_up(next->settling_frames, self->block) + 1;
    change->old_gain = ramp_steady(1);
    change->new_gain = ramp_steady(0);
    self->switching = (switcher){.loaded = next, .ears = self->scratch};
    self->limit.threshold = fminf(self->limit.threshold, threshold_of(next));
    self->hold = (gain_hold){0};
    level_guard_follow(&self->guard, next->description, false);
}

void mixer_apply(mixer *self, const event *item)
{
    const bool is_fresh = self->frame == self->first_frame;
    const size_t ramp_frames = is_fresh ? 0 : self->ramp_frames;
    const double *values = item->values;
    switcher *switching = &self->switching;
    stamp(&self->stamper, item);
    voices_apply(self->inputs.sounds, item, switching->loaded, self->frame, self->events);
    switch (item->kind) {
    case ACTION_POSE:
        self->pose.orientation = (angles){values[0], values[1], values[2]};
        break;
    case ACTION_POSITION:
        self->pose.position = (vector3){values[0], values[1], values[2]};
        break;
    case ACTION_HEAD_DELAY:
        self->poses.delay = values[0];
        break;
    case ACTION_CONDITION:
        switcher_request(switching, item->index, is_fresh || self->change.unheard_blocks > 0);
        if (self->change.unheard_blocks > 0)
            self->change.unheard_blocks =
                size_max(self->change.unheard_blocks, switching->loaded->warm_up / self->block + 1);
        break;
    case ACTION_GAIN:
        self->gain = (float)gain_from_decibels(values[0]);
        break;
    case ACTION_MUTE:
        self->muted = values[0] != 0;
        break;
    case ACTION_SOURCE_AZIMUTH:
        switcher_move_source(switching, item->index, (vahd_direction){values[0], NAN}, NAN);
        break;
    case ACTION_SOURCE_ELEVATION:
        switcher_move_source(switching, item->index, (vahd_direction){NAN, values[0]}, NAN);
        break;
    case ACTION_SOURCE_DISTANCE:
        switcher_move_source(switching, item->index, (vahd_direction){NAN, NAN}, values[0]);
        break;
    case ACTION_CALIBRATE:
        self->calibrated = (output_range){item->index, (size_t)values[0]};
        break;
    case ACTION_SCENE:
        begin_handover(self, item->scene);
        break;
    case ACTION_FADE_IN:
        self->opening = ramp_steady(0);
        ramp_move(&self->opening, 1, self->ramp_frames);
        break;
    case ACTION_END:
        if (values[0] < (double)(self->last_frame - self->frame))
            self->last_frame = self->frame + (uint64_t)values[0];
        break;
    default:
        sources_apply(&self->inputs, item, self->switching.loaded, ramp_frames);
    }
    /* The calibration signal sounds alone, and muting silences it too. */
    self->tone.wanted = self->muted ? (output_range){0} : self->calibrated;
    ramp_move(&self->master, self->muted || self->tone.wanted.count ? 0 : self->gain, ramp_frames);
}

void mixer_await_disk(mixer *self, bool may_wait)
{
    if (!player_is_ready(self->inputs.transport, may_wait))
        mixer_apply(self, &(event){.kind = ACTION_STALL});
    for (size_t late = 0;
         (late = voices_find_late(self->inputs.sounds, late, self->frame, may_wait)) < MAX_VOICES;
         late++)
        mixer_apply(self, &(event){ACTION_SOUND_STALL, .index = late});
}

static void clear(float *const *channels, size_t count, size_t frames)
{
    for (size_t channel = 0; channel < count; channel++)
        memset(channels[channel], 0, frames * sizeof(float));
}

static void render_handover(mixer *self, const float *const *dry, float *const *out, size_t outputs)
{
    handover *change = &self->change;
    const size_t new_outputs = EARS + self->switching.loaded->speakers;
    clear(change->new_out, new_outputs, self->block);
    switcher_render(&change->old, dry, &self->poses, out, NULL);
    switcher_render(&self->switching, dry, &self->poses, change->new_out, &self->stamper);
    ramp_apply(&change->old_gain, out, outputs, self->block);
    ramp_apply(&change->new_gain, change->new_out, new_outputs, self->block);
    for (size_t output = 0; output < new_outputs; output++)
        for (size_t n = 0; n < self->block; n++)
            out[output][n] += change->new_out[output][n];

    if (change->unheard_blocks > 0 && --change->unheard_blocks == 0) {
        ramp_move(&change->old_gain, 0, self->ramp_frames);
        ramp_move(&change->new_gain, 1, self->ramp_frames);
    } else if (change->unheard_blocks == 0 && !ramp_is_moving(&change->new_gain) &&
               player_is_settled(self->inputs.transport) && voices_are_idle(self->inputs.sounds)) {
        stamp(&self->stamper, &(event){REPORT_RETIRED, .scene = change->old.loaded});
        change->old.loaded = NULL;
        self->limit.threshold = threshold_of(self->switching.loaded);
        level_guard_follow(&self->guard, self->switching.loaded->description, true);
    }
}

static void apply_fade_out(const mixer *self, float *const *out, size_t outputs)
{
    const uint64_t left = self->last_frame - self->frame;
    if (left >= self->ramp_frames + self->block)
        return;
    for (size_t n = 0; n < self->block; n++) {
        const float gain = n < left ? (float)fade_gain(left - n - 1, self->ramp_frames) : 0;
        for (size_t output = 0; output < outputs; output++)
            out[output][n] *= gain;
    }
}

/* Returns the lowest share of the master gain that `max-level` let through. A change of scene needs
 * no hold, since it defers whatever is louder. */
static float apply_master_gain(mixer *self, float *const *out, size_t outputs, bool is_changing)
{
    const loaded_scene *loaded = self->switching.loaded;
    if (is_changing || isnan(loaded->description->max_level)) {
        ramp_apply(&self->master, out, outputs, self->block);
        return 1;
    }
    const cue *played = player_sounding(self->inputs.transport);
    const switcher *switching = &self->switching;
    const size_t fading = switching->is_switching ? switching->previous : switching->active;
    const double others =
        fmax(voices_power(self->inputs.sounds, loaded, switching->active, self->inputs.ramps),
             voices_power(self->inputs.sounds, loaded, fading, self->inputs.ramps));
    const float limit =
        gain_hold_limit(&self->hold, &self->switching, played ? played->number : 0,
                        played ? sources_highest_gain(&self->inputs, played) : 0, others);
    return gain_hold_apply(&self->hold, &self->master, limit, self->scratch, out, outputs, loaded);
}

static void mute_at_once(mixer *self)
{
    self->muted = true;
    self->master = ramp_steady(0);
    self->tone = (calibration_tone){0};
    stamp(&self->stamper, &(event){.kind = REPORT_TOO_LOUD});
}

size_t mixer_process(mixer *self, const float *const *live, float *const *out, size_t outputs)
{
    const loaded_scene *old = self->change.old.loaded;
    const float *const *dry = (const float *const *)self->inputs.dry;
    sources_render(&self->inputs, self->switching.loaded, self->frame, live,
                   size_max(self->switching.loaded->inputs, old ? old->inputs : 0), &self->stamper);
    pose_history_push(&self->poses, self->pose);
    clear(out, outputs, self->block);
    if (old)
        render_handover(self, dry, out, outputs);
    else
        switcher_render(&self->switching, dry, &self->poses, out, &self->stamper);
    const float held = apply_master_gain(self, out, outputs, old);
    calibration_tone_add(&self->tone, out, outputs, self->block, self->switching.loaded->rate,
                         self->ramp_frames);
    ramp_apply(&self->opening, out, outputs, self->block);
    apply_fade_out(self, out, outputs);
    const float lowest = held * limiter_apply(&self->limit, out, outputs, self->block);
    if (lowest < 1)
        stamp(&self->stamper, &(event){REPORT_LIMITER, .values = {-decibels_from_gain(lowest)}});
    if (level_guard_apply(&self->guard, out, outputs, self->block))
        mute_at_once(self);
    const size_t played = frames_before(self->frame, self->last_frame, self->block);
    self->frame += played;
    voices_report(self->inputs.sounds, self->frame, self->events);
    return played;
}

const float *mixer_trigger(const mixer *self)
{
    return voices_trigger(self->inputs.sounds);
}

mixer_state mixer_get_state(const mixer *self)
{
    const switcher *now = &self->switching;
    const double own = now->loaded->description->conditions[now->active].tracker_delay;
    return (mixer_state){self->frame,
                         self->pose.orientation,
                         pose_history_read(&self->poses, own).orientation,
                         self->pose.position,
                         pose_history_delay(&self->poses, own),
                         switcher_position(&self->switching),
                         player_position(self->inputs.transport),
                         self->frame == self->last_frame,
                         self->switching.loaded->description->calibration};
}
