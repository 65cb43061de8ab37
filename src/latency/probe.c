#include "latency/probe.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double timeout_seconds = 10, buffer_seconds = 10;

struct probe {
    backend *source, *recorder;
    const char *output, *inputs[PROBE_CHANNELS]; /* the ports' full names */
    ring *to_play, *recorded;
    backend_state at_start;
    atomic_bool has_changed, has_overflowed;
};

static void play_period(void *context, const audio_period *period)
{
    probe *self = context;
    const size_t played = ring_read(self->to_play, period->outputs[0], period->frames);
    memset(period->outputs[0] + played, 0, (period->frames - played) * sizeof(float));
}

static void record_period(void *context, const audio_period *period)
{
    probe *self = context;
    const double now = backend_clock();
    if (period->frames != self->at_start.period)
        self->has_changed = true;
    for (uint32_t n = 0; n < period->frames; n++) {
        const probe_frame frame = {{period->inputs[0][n], period->inputs[1][n]}, n, now};
        if (!ring_write(self->recorded, &frame, 1))
            self->has_overflowed = true;
    }
}

static backend *join(const char *role, vahd_error *error)
{
    char name[48];
    snprintf(name, sizeof name, "vahd-%s-%d", role, (int)getpid());
    backend *client = backend_open(name, NULL);
    if (!client)
        error_set(error, VAHD_FAILURE,
                  "cannot join a JACK server; start the one to be measured, or under PipeWire run "
                  "'pw-jack vahd ...'");
    return client;
}

static bool start(probe *self, vahd_error *error)
{
    self->at_start = backend_get_state(self->recorder);
    const double rate = self->at_start.rate;
    return (self->to_play = ring_create((size_t)rate, sizeof(float), error)) &&
           (self->recorded =
                ring_create((size_t)(buffer_seconds * rate), sizeof(probe_frame), error)) &&
           (self->output = backend_add_port(self->source, false, "out", error)) &&
           (self->inputs[0] = backend_add_port(self->recorder, true, "in_1", error)) &&
           (self->inputs[1] = backend_add_port(self->recorder, true, "in_2", error)) &&
           backend_activate(self->source, play_period, self, error) &&
           backend_activate(self->recorder, record_period, self, error);
}

probe *probe_open(vahd_error *error)
{
    probe *self = allocate(1, sizeof *self, error);
    if (self && (self->source = join("source", error)) && (self->recorder = join("probe", error)) &&
        start(self, error))
        return self;
    probe_close(self);
    return NULL;
}

void probe_close(probe *self)
{
    if (!self)
        return;
    backend_close(self->recorder);
    backend_close(self->source);
    ring_free(self->to_play);
    ring_free(self->recorded);
    free(self);
}

void probe_describe(const probe *self, latency_report *report)
{
    report->rate = self->at_start.rate;
    report->period = self->at_start.period;
    char device[PORT_NAME_BYTES];
    backend_name_device(self->recorder, device, sizeof device);
    report_note_text(report, "driver", device);
    report->xruns =
        size_max(backend_get_state(self->source).xruns, backend_get_state(self->recorder).xruns);
}

const char *probe_source_port(const probe *self)
{
    return self->output;
}

const char *probe_channel_port(const probe *self, size_t channel)
{
    return self->inputs[channel];
}

port_info probe_find_port(const probe *self, const char *name)
{
    return backend_find_port(self->recorder, name);
}

static bool check_port(const probe *self, const char *name, bool is_input, vahd_error *error)
{
    const port_info port = probe_find_port(self, name);
    if (!port.exists)
        return fail_input(error, "JACK has no port '%s'; jack_lsp lists them", name);
    return port.is_input == is_input ||
           fail_input(error, "the port '%s' is not an %s; jack_lsp -p shows which are", name,
                      is_input ? "input" : "output");
}

bool probe_connect(probe *self, const char *output, const char *input, vahd_error *error)
{
    return check_port(self, output, false, error) && check_port(self, input, true, error) &&
           (backend_connect_ports(self->recorder, output, input) ||
            fail_input(error, "JACK cannot connect '%s' to '%s'; name audio ports", output, input));
}

void probe_report_loop(const probe *self, const port_loop *loop, latency_report *report)
{
    report_add_reported(report, PART_PLAYBACK, probe_find_port(self, loop->into).latency);
    report_add_reported(report, PART_CAPTURE, probe_find_port(self, loop->back).latency);
}

void probe_report_playback(const probe *self, latency_report *report)
{
    const port_info playback = backend_find_playback_port(self->recorder);
    if (playback.exists)
        report_add_reported(report, PART_PLAYBACK_TO_ADD, playback.latency);
}

void probe_play(probe *self, const float *samples, size_t count)
{
    ring_write(self->to_play, samples, count);
}

void probe_discard(probe *self)
{
    ring_read(self->recorded, NULL, ring_waiting(self->recorded));
    self->has_overflowed = false;
}

bool probe_read(probe *self, probe_frame *frames, size_t count, vahd_error *error)
{
    double last_heard = clock_seconds();
    while (count) {
        const size_t taken = ring_read(self->recorded, frames, count);
        frames += taken;
        count -= taken;
        if (taken)
            last_heard = clock_seconds();
        else if (backend_get_state(self->recorder).is_gone ||
                 clock_seconds() > last_heard + timeout_seconds)
            return fail_system(error, "the JACK server has stopped; start it, and measure again");
        else
            clock_sleep(0.002);
    }
    if (self->has_changed || backend_get_state(self->recorder).rate != self->at_start.rate)
        return fail_system(error, "JACK changed its period or rate; measure again");
    return !self->has_overflowed ||
           fail_system(error, "the measurement fell behind the audio; stop any freewheeling");
}

bool parse_port_loop(const setting *self, const char *text, void *field, vahd_error *error)
{
    port_loop *loop = field;
    const size_t length = strcspn(text, ",");
    if (!length || !text[length] || !text[length + 1] || strlen(text) >= PORT_NAME_BYTES)
        return fail_input(error, "'%s' is not two JACK ports; give %s", text, self->value_name);
    snprintf(loop->into, sizeof loop->into, "%.*s", (int)length, text);
    snprintf(loop->back, sizeof loop->back, "%s", text + length + 1);
    return true;
}
