#include "doctor/generator.h"

#include "core/clock.h"
#include "core/decibel.h"
#include "core/filter_set.h"
#include "core/memory.h"
#include "dsp/ramp.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double frequency = 1000, fade_seconds = 0.02, patience_seconds = 2;

struct generator {
    backend *client;
    char left_port[64];
    _Atomic size_t ear;
    _Atomic float amplitude;
    atomic_bool is_tone, is_sounding;
    /* The audio thread's own. */
    ramp level;
    uint64_t frame;
    uint32_t noise;
};

static void play_period(void *context, const audio_period *period)
{
    generator *self = context;
    const float amplitude = self->amplitude;
    const bool is_tone = self->is_tone;
    float *out = period->outputs[self->ear];
    for (size_t i = 0; i < period->output_count; i++)
        memset(period->outputs[i], 0, period->frames * sizeof(float));
    for (size_t n = 0; n < period->frames; n++) {
        self->noise = self->noise * 1664525 + 1013904223;
        const double cycles = frequency * (double)self->frame++ / period->rate;
        out[n] = (float)(is_tone ? sin(2 * M_PI * cycles) : self->noise / 0x1p31 - 1);
    }
    if (amplitude != self->level.to)
        ramp_move(&self->level, amplitude, (size_t)(fade_seconds * period->rate));
    ramp_apply(&self->level, &out, 1, period->frames);
    self->is_sounding = amplitude > 0 || ramp_is_moving(&self->level);
}

generator *generator_open(vahd_error *error)
{
    generator *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    char name[32];
    snprintf(name, sizeof name, "vahd-signal-%d", (int)getpid());
    snprintf(self->left_port, sizeof self->left_port, "%s:out_left", name);
    if ((self->client = backend_open(name, error)) &&
        backend_start(self->client, false, play_period, self, error))
        return self;
    generator_close(self);
    return NULL;
}

void generator_close(generator *self)
{
    if (self)
        backend_close(self->client);
    free(self);
}

backend *generator_client(const generator *self)
{
    return self->client;
}

const char *generator_left_port(const generator *self)
{
    return self->left_port;
}

static void await_sounding(const generator *self, bool is_wanted)
{
    const double deadline = clock_seconds() + patience_seconds;
    while (self->is_sounding != is_wanted && clock_seconds() < deadline)
        clock_sleep(0.005);
}

void generator_play(generator *self, test_signal signal)
{
    self->ear = signal.ear;
    self->is_tone = signal.is_tone;
    self->amplitude = (float)gain_from_decibels(signal.peak);
    await_sounding(self, true);
}

void generator_stop(generator *self)
{
    self->amplitude = 0;
    await_sounding(self, false);
}
