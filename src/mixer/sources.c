#include "mixer/sources.h"

#include "core/decibel.h"
#include "core/memory.h"

#include <stdlib.h>

/* 60 dB above full scale: not audio, and enough to overflow a convolution or pin the limiter. */
static const float largest_sample = 1000;

bool sources_init(sources *self, double rate, size_t block, uint64_t first_frame, vahd_error *error)
{
    /* For the most inputs that a later scene could have. */
    if (!(self->samples = allocate(MAX_INPUTS * block, sizeof(float), error)) ||
        !(self->sounds = voices_create(rate, block, first_frame, error)) ||
        !(self->transport = player_create(rate, block, error)))
        return false;
    player_reset(self->transport, first_frame);
    self->block = block;
    for (size_t input = 0; input < MAX_INPUTS; input++) {
        self->dry[input] = self->samples + input * block;
        self->gains[input] = 1;
        self->ramps[input] = ramp_steady(1);
    }
    return true;
}

void sources_release(sources *self)
{
    player_free(self->transport);
    voices_free(self->sounds);
    free(self->samples);
}

static void apply_level(sources *self, const event *action, size_t ramp_frames)
{
    const size_t input = action->index;
    if (action->kind == ACTION_SOURCE_GAIN)
        self->gains[input] = (float)gain_from_decibels(action->values[0]);
    else
        self->muted[input] = action->values[0] != 0;
    ramp_move(&self->ramps[input], self->muted[input] ? 0 : self->gains[input], ramp_frames);
}

void sources_apply(sources *self, const event *action, const loaded_scene *loaded,
                   size_t ramp_frames)
{
    player *transport = self->transport;
    switch (action->kind) {
    case ACTION_SOURCE_GAIN:
    case ACTION_SOURCE_MUTE:
        apply_level(self, action, ramp_frames);
        break;
    case ACTION_STIMULUS:
        self->stimulus = action->index;
        player_select(transport, &loaded->stimuli[action->index], action->values[0] != 0);
        break;
    case ACTION_LIVE:
        player_select(transport, &(cue){.gain = 1}, true);
        break;
    case ACTION_PLAY:
        player_play(transport);
        break;
    case ACTION_PAUSE:
        player_pause(transport);
        break;
    case ACTION_STOP:
        player_stop(transport);
        break;
    case ACTION_SEEK:
        player_seek(transport, action->values[0]);
        break;
    case ACTION_LOOP:
        player_set_loop(transport, action->values[0] != 0);
        break;
    case ACTION_REGION:
        player_set_region(transport, action->values[0], action->values[1]);
        break;
    case ACTION_STALL:
        self->stalled = true;
        break;
    default:
        break;
    }
}

double sources_highest_gain(const sources *self, const cue *played)
{
    float highest = 0;
    for (size_t channel = 0; channel < sound_channels(played->samples); channel++)
        highest = fmaxf(highest, self->ramps[played->first_input + channel].to);
    return decibels_from_gain(highest);
}

static unsigned silence_bad_samples(float *samples, size_t frames)
{
    unsigned bad = 0;
    for (size_t n = 0; n < frames; n++) {
        const bool good = fabsf(samples[n]) <= largest_sample;
        samples[n] = good ? samples[n] : 0;
        bad += !good;
    }
    return bad;
}

void sources_render(sources *self, const loaded_scene *loaded, uint64_t frame,
                    const float *const *live, size_t inputs, event_sink *events)
{
    if (player_render(self->transport, live, self->dry, inputs, self->stalled))
        events->put(events, &(event){REPORT_ENDED, .index = self->stimulus});
    self->stalled = false;
    voices_render(self->sounds, frame, player_begun(self->transport), loaded, self->dry, inputs);
    size_t bad = 0;
    for (size_t input = 0; input < inputs; input++) {
        bad += silence_bad_samples(self->dry[input], self->block);
        ramp_apply(&self->ramps[input], &self->dry[input], 1, self->block);
    }
    if (bad)
        events->put(events, &(event){REPORT_BAD_INPUT, .values = {(double)bad}});
}
