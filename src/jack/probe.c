#include "jack/probe.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"

#include <errno.h>
#include <jack/jack.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double patience_seconds = 10, buffer_seconds = 10;

struct probe {
    jack_client_t *source, *recorder;
    jack_port_t *output, *inputs[PROBE_CHANNELS];
    ring *to_play, *recorded;
    size_t rate, period;
    atomic_size_t xruns;
    atomic_bool is_gone, has_changed, has_overflowed;
};

double probe_clock(void)
{
    return 1e-6 * (double)jack_get_time();
}

static int play_period(jack_nframes_t frames, void *argument)
{
    probe *self = argument;
    float *samples = jack_port_get_buffer(self->output, frames);
    const size_t played = ring_read(self->to_play, samples, frames);
    memset(samples + played, 0, (frames - played) * sizeof *samples);
    return 0;
}

static int record_period(jack_nframes_t frames, void *argument)
{
    probe *self = argument;
    const double now = probe_clock();
    const float *first = jack_port_get_buffer(self->inputs[0], frames);
    const float *second = jack_port_get_buffer(self->inputs[1], frames);
    if (frames != self->period)
        self->has_changed = true;
    for (uint32_t n = 0; n < frames; n++)
        if (!ring_write(self->recorded, &(probe_frame){{first[n], second[n]}, n, now}, 1))
            self->has_overflowed = true;
    return 0;
}

static int count_xrun(void *self)
{
    ((probe *)self)->xruns++;
    return 0;
}

static void note_shutdown(void *self)
{
    ((probe *)self)->is_gone = true;
}

static void keep_quiet(const char *message)
{
    (void)message;
}

static jack_client_t *join(const char *role, vahd_error *error)
{
    char name[48];
    snprintf(name, sizeof name, "vahd-%s-%d", role, (int)getpid());
    jack_set_error_function(keep_quiet);
    jack_set_info_function(keep_quiet);
    jack_client_t *client = jack_client_open(name, JackNoStartServer, NULL);
    if (!client)
        error_set(error, VAHD_FAILURE,
                  "cannot join a JACK server; start the one to be measured, or under PipeWire run "
                  "'pw-jack vahd ...'");
    return client;
}

static jack_port_t *add_port(jack_client_t *client, const char *name, unsigned long direction)
{
    return jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, direction, 0);
}

static bool start(probe *self, vahd_error *error)
{
    self->rate = jack_get_sample_rate(self->recorder);
    self->period = jack_get_buffer_size(self->recorder);
    const size_t capacity = (size_t)(buffer_seconds * (double)self->rate);
    if (!(self->to_play = ring_create(self->rate, sizeof(float), error)) ||
        !(self->recorded = ring_create(capacity, sizeof(probe_frame), error)))
        return false;
    jack_set_process_callback(self->source, play_period, self);
    jack_set_process_callback(self->recorder, record_period, self);
    jack_set_xrun_callback(self->recorder, count_xrun, self);
    jack_on_shutdown(self->recorder, note_shutdown, self);
    return ((self->output = add_port(self->source, "out", JackPortIsOutput)) &&
            (self->inputs[0] = add_port(self->recorder, "in_1", JackPortIsInput)) &&
            (self->inputs[1] = add_port(self->recorder, "in_2", JackPortIsInput)) &&
            jack_activate(self->source) == 0 && jack_activate(self->recorder) == 0) ||
           fail_system(error, "the JACK server refused the probe's ports; see its messages");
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
    if (self->recorder)
        jack_client_close(self->recorder);
    if (self->source)
        jack_client_close(self->source);
    ring_free(self->to_play);
    ring_free(self->recorded);
    free(self);
}

void probe_describe(const probe *self, latency_report *report)
{
    report->rate = (double)self->rate;
    report->period = self->period;
    report->xruns = self->xruns;
}

const char *probe_source_port(const probe *self)
{
    return jack_port_name(self->output);
}

const char *probe_channel_port(const probe *self, size_t channel)
{
    return jack_port_name(self->inputs[channel]);
}

static bool check_port(const probe *self, const char *name, int direction, vahd_error *error)
{
    const jack_port_t *port = jack_port_by_name(self->recorder, name);
    if (!port)
        return fail_input(error, "JACK has no port '%s'; jack_lsp lists them", name);
    return (jack_port_flags(port) & direction) ||
           fail_input(error, "the port '%s' is not an %s; jack_lsp -p shows which are", name,
                      direction == JackPortIsInput ? "input" : "output");
}

bool probe_connect(probe *self, const char *output, const char *input, vahd_error *error)
{
    if (!check_port(self, output, JackPortIsOutput, error) ||
        !check_port(self, input, JackPortIsInput, error))
        return false;
    const int result = jack_connect(self->recorder, output, input);
    return result == 0 || result == EEXIST ||
           fail_input(error, "JACK cannot connect '%s' to '%s'; name audio ports", output, input);
}

bool probe_is_physical(const probe *self, const char *port)
{
    const jack_port_t *found = jack_port_by_name(self->recorder, port);
    return found && (jack_port_flags(found) & JackPortIsPhysical);
}

double probe_reported_latency(const probe *self, const char *port)
{
    jack_port_t *found = jack_port_by_name(self->recorder, port);
    jack_latency_range_t range = {0, 0};
    if (found)
        jack_port_get_latency_range(found,
                                    jack_port_flags(found) & JackPortIsInput ? JackPlaybackLatency
                                                                             : JackCaptureLatency,
                                    &range);
    return range.max / (double)self->rate;
}

void probe_report_loop(const probe *self, const port_loop *loop, latency_report *report)
{
    report_add_reported(report, "of which playback", probe_reported_latency(self, loop->into));
    report_add_reported(report, "of which capture", probe_reported_latency(self, loop->back));
}

void probe_report_playback(const probe *self, latency_report *report)
{
    const char **ports = jack_get_ports(self->recorder, NULL, JACK_DEFAULT_AUDIO_TYPE,
                                        JackPortIsPhysical | JackPortIsInput);
    if (ports && ports[0])
        report_add_reported(report, "to add: playback", probe_reported_latency(self, ports[0]));
    jack_free((void *)ports);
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
        else if (self->is_gone || clock_seconds() > last_heard + patience_seconds)
            return fail_system(error, "the JACK server has stopped; start it, and measure again");
        else
            clock_sleep(0.002);
    }
    if (self->has_changed || jack_get_sample_rate(self->recorder) != self->rate)
        return fail_system(error, "JACK changed its period or rate; measure again");
    return !self->has_overflowed ||
           fail_system(error, "the measurement fell behind the audio; stop any freewheeling");
}
