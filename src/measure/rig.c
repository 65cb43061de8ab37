#include "measure/rig.h"

#include "core/clock.h"
#include "core/decibel.h"
#include "core/filter_set.h"
#include "core/memory.h"
#include "dsp/fade.h"
#include "dsp/limiter.h"
#include "jack/backend.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Before a take, for new connections; after it, for the server's late word of an xrun, and for
     * the last samples to be heard. */
    SETTLING_PERIODS = 3
};

static const double timeout_seconds = 10, stop_seconds = 0.02;
static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
static atomic_int ending_signal;

struct rig {
    backend *server;
    backend_state at_start;
    size_t first_output, microphones;
    float threshold;
};

/* The audio thread's own, but for the atomics, until it is detached. */
typedef struct {
    const rig *owner;
    const sweep_layout *layout;
    const float *sweep;
    float *take;
    limiter limiter;
    size_t position, stopping; /* frames into the take, and into the fade after a signal */
    size_t periods_after, xruns;
    uint32_t next_clock;
    bool has_dropout;
    atomic_size_t periods;
    atomic_bool is_done;
} take_state;

static size_t stop_frames(const take_state *self)
{
    return (size_t)(stop_seconds * self->layout->rate);
}

static void play(take_state *self, const audio_period *period)
{
    const bool is_stopping = ending_signal != 0;
    for (size_t speaker = 0; speaker < self->layout->speakers; speaker++) {
        float *out = period->outputs[self->owner->first_output + speaker];
        const size_t start = sweep_start(self->layout, speaker);
        for (size_t n = 0, at = self->position; n < period->frames; n++, at++)
            if (at >= start && at - start < self->layout->length)
                out[n] = self->sweep[at - start];
        for (size_t n = 0; is_stopping && n < period->frames; n++)
            out[n] *= (float)(1 - fade_gain(self->stopping + n, stop_frames(self)));
    }
    self->stopping += is_stopping ? period->frames : 0;
    limiter_apply(&self->limiter, period->outputs, period->output_count, period->frames);
}

static void record(take_state *self, const audio_period *period)
{
    const size_t microphones = self->owner->microphones;
    const size_t count = size_min(period->frames, sweep_take_frames(self->layout) - self->position);
    for (size_t m = 0; m < microphones; m++)
        for (size_t n = 0; n < count; n++) {
            self->take[(self->position + n) * microphones + m] = period->inputs[m][n];
            self->has_dropout |= !isfinite(period->inputs[m][n]);
        }
    self->position += count;
}

static void process_take(void *context, const audio_period *period)
{
    take_state *self = context;
    for (size_t i = 0; i < period->output_count; i++)
        memset(period->outputs[i], 0, period->frames * sizeof(float));
    if (self->periods++ >= SETTLING_PERIODS && !self->is_done) {
        /* PipeWire reports no xruns, but its clock runs on through a lost period. */
        self->has_dropout |= period->xruns != self->xruns ||
                             (!period->freewheeling && period->clock != self->next_clock);
        if (self->position < sweep_take_frames(self->layout) &&
            self->stopping < stop_frames(self)) {
            play(self, period);
            record(self, period);
        } else if (++self->periods_after == SETTLING_PERIODS) {
            self->is_done = true;
        }
    }
    self->xruns = period->xruns;
    self->next_clock = period->clock + (uint32_t)period->frames;
}

rig *rig_open(const measure_plan *plan, vahd_error *error)
{
    const bool to_ears = plan->kind == MEASURE_HEADPHONES;
    rig *self = allocate(1, sizeof *self, error);
    if (!self || !(self->server = backend_open(plan->client_name, error)) ||
        !backend_start(self->server, false, NULL, NULL, error) ||
        !backend_add_ports(self->server, plan->microphones, to_ears ? 0 : plan->speakers, error) ||
        !backend_connect(self->server, to_ears ? PORTS_HEADPHONES : PORTS_SPEAKERS,
                         plan->output_ports, error) ||
        !backend_connect(self->server, PORTS_INPUTS, plan->input_ports, error)) {
        rig_close(self);
        return NULL;
    }
    self->at_start = backend_get_state(self->server);
    self->first_output = to_ears ? 0 : EARS;
    self->microphones = plan->microphones;
    self->threshold = (float)gain_from_decibels(plan->sweep.ceiling);
    return self;
}

void rig_close(rig *self)
{
    if (self)
        backend_close(self->server);
    free(self);
}

double rig_rate(const rig *self)
{
    return self->at_start.rate;
}

size_t rig_period(const rig *self)
{
    return self->at_start.period;
}

static bool await(const rig *self, const take_state *running, vahd_error *error)
{
    size_t periods = 0;
    for (double last_heard = clock_seconds();; clock_sleep(0.005)) {
        const bool is_done = running->is_done;
        const backend_state now = backend_get_state(self->server);
        if (now.rate != self->at_start.rate || now.period != self->at_start.period)
            return fail_system(error, "JACK changed its period or rate; change it back, and give "
                                      "the same command to go on");
        if (is_done)
            return true;
        if (running->periods != periods) {
            periods = running->periods;
            last_heard = clock_seconds();
        }
        if (now.is_gone || clock_seconds() > last_heard + timeout_seconds)
            return fail_system(error, "the JACK server has stopped; start it, and give the same "
                                      "command to go on");
    }
}

static void note_ending(int number)
{
    ending_signal = number;
}

static bool run_to_the_end(rig *self, take_state *running, vahd_error *error)
{
    struct sigaction before[COUNT_OF(endings)];
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        sigaction(endings[i], NULL, &before[i]);
        if (before[i].sa_handler != SIG_IGN)
            sigaction(endings[i], &(struct sigaction){.sa_handler = note_ending}, NULL);
    }
    backend_attach(self->server, process_take, running);
    const bool done = await(self, running, error);
    backend_attach(self->server, NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        sigaction(endings[i], &before[i], NULL);
    if (!ending_signal)
        return done;
    backend_close(self->server);
    self->server = NULL;
    raise(ending_signal);
    return fail_system(error, "interrupted; give the same command to go on");
}

bool rig_record(rig *self, const sweep_layout *layout, float *take, bool *is_whole,
                vahd_error *error)
{
    float *sweep = sweep_create(layout, error);
    take_state running = {.owner = self,
                          .layout = layout,
                          .sweep = sweep,
                          .limiter = limiter_start(layout->rate, self->threshold)};
    running.take = take;
    const bool done = sweep && run_to_the_end(self, &running, error);
    *is_whole = !running.has_dropout;
    free(sweep);
    return done;
}
