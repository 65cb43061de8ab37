#include "jack/backend.h"

#include "core/clock.h"
#include "core/console.h"
#include "core/filter_set.h"
#include "core/memory.h"
#include "core/setting.h"
#include "core/thread.h"
#include "jack/client.h"
#include "jack/patchbay.h"
#include "jack/realtime_limit.h"
#include "jack/xrun_counter.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PORTS = MAX_INPUTS, /* in each direction */
    SETTLING_PERIODS = 3    /* a new connection carries sound only in a later period */
};

/* On one server it only grows, and a port is complete before it is counted. */
typedef struct {
    atomic_size_t count;
    jack_port_t *ports[MAX_PORTS];
    float *buffers[MAX_PORTS];
    char *peers[MAX_PORTS]; /* the port that we connected each with, or NULL */
} port_list;

typedef struct {
    atomic_bool has_lost;     /* a connection, since the last period */
    atomic_size_t own_losses; /* which we have asked for, and not yet been told of */
    atomic_bool was_connected, is_connected;
} output_watch;

struct backend {
    jack_client_t *client;
    port_list inputs, outputs, poses, triggers;
    bool has_connected_headphones;
    char *name;
    size_t input_count, speaker_count; /* to register on each server */
    bool with_pose, with_trigger;
    patchbay connections;
    wakeup *news, *changes;
    double joined_at; /* clock_seconds */
    atomic_bool awaits_others;
    atomic_size_t unsettled_periods;
    period_function *_Atomic function;
    void *context;
    atomic_size_t rate, period, xruns, reported_xruns;
    xrun_counter counter;
    output_watch watches[MAX_PORTS];
    atomic_bool freewheeling, is_gone, is_in_period;
};

/* How long the sound waits for other clients to come back, so that they get the fade-in too. */
static const double reconnect_wait_seconds = 0.7;
/* How long the exit waits for a server that does not answer. */
static const double closing_seconds = 3;

static size_t fetch_buffers(port_list *list, jack_nframes_t frames)
{
    const size_t count = list->count;
    for (size_t i = 0; i < count; i++)
        list->buffers[i] = jack_port_get_buffer(list->ports[i], frames);
    return count;
}

static void silence(const port_list *list, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++)
        memset(list->buffers[i], 0, frames * sizeof(float));
}

static int on_period(jack_nframes_t frames, void *argument)
{
    backend *self = argument;
    realtime_limit_enrol();
    const period_timing timing = {jack_last_frame_time(self->client),
                                  frames,
                                  (double)self->rate,
                                  clock_seconds(),
                                  self->freewheeling,
                                  self->reported_xruns};
    self->xruns += xrun_counter_advance(&self->counter, timing);
    bool disconnected[MAX_PORTS] = {0};
    for (size_t i = 0; i < self->outputs.count; i++)
        disconnected[i] = atomic_exchange(&self->watches[i].has_lost, false);
    const audio_period period = {frames,
                                 fetch_buffers(&self->inputs, frames),
                                 fetch_buffers(&self->outputs, frames),
                                 (const float *const *)self->inputs.buffers,
                                 self->outputs.buffers,
                                 fetch_buffers(&self->poses, frames) ? self->poses.buffers : NULL,
                                 self->freewheeling,
                                 self->xruns,
                                 (double)self->rate,
                                 timing.clock,
                                 disconnected,
                                 fetch_buffers(&self->triggers, frames) ? self->triggers.buffers[0]
                                                                        : NULL};
    silence(&self->triggers, period.trigger != NULL, frames);
    /* PipeWire does not always announce it. */
    self->period = frames;
    self->is_in_period = true;
    period_function *function = self->function;
    if (function) {
        function(self->context, &period);
    } else {
        silence(&self->outputs, period.output_count, frames);
        silence(&self->poses, period.pose_outputs ? POSE_PORTS : 0, frames);
    }
    self->is_in_period = false;
    if (self->unsettled_periods > 0)
        self->unsettled_periods--;
    if (realtime_limit_was_hit())
        wakeup_signal(self->changes);
    return 0;
}

static int on_xrun(void *self)
{
    ((backend *)self)->reported_xruns++;
    return 0;
}

static void on_connection(jack_port_id_t one, jack_port_id_t other, int is_made, void *argument)
{
    backend *self = argument;
    const jack_port_t *ends[] = {jack_port_by_id(self->client, one),
                                 jack_port_by_id(self->client, other)};
    for (size_t i = 0; !is_made && i < self->outputs.count; i++) {
        output_watch *watch = &self->watches[i];
        if (self->outputs.ports[i] != ends[0] && self->outputs.ports[i] != ends[1])
            continue;
        if (watch->own_losses > 0)
            watch->own_losses--;
        else
            watch->has_lost = true;
    }
    wakeup_signal(self->changes);
}

static void on_registration(jack_port_id_t port, int is_new, void *self)
{
    (void)port;
    if (is_new)
        patchbay_announce_port(&((backend *)self)->connections);
    wakeup_signal(((backend *)self)->changes);
}

static int on_period_size(jack_nframes_t frames, void *self)
{
    ((backend *)self)->period = frames;
    return 0;
}

static int on_rate(jack_nframes_t rate, void *self)
{
    ((backend *)self)->rate = rate;
    return 0;
}

static void on_freewheel(int starting, void *self)
{
    ((backend *)self)->freewheeling = starting;
}

static void on_shutdown(void *self)
{
    client_note_shutdown();
    ((backend *)self)->is_gone = true;
    wakeup_signal(((backend *)self)->news);
}

/* We add no delay, so each side inherits the range of the other side's connected ports. */
static void on_latency(jack_latency_callback_mode_t mode, void *argument)
{
    backend *self = argument;
    jack_latency_range_t total = {0, 0};
    bool any = false;
    const port_list *from = mode == JackCaptureLatency ? &self->inputs : &self->outputs;
    const port_list *to = mode == JackCaptureLatency ? &self->outputs : &self->inputs;
    for (size_t i = 0; i < from->count; i++) {
        jack_latency_range_t range;
        if (!jack_port_connected(from->ports[i]))
            continue;
        jack_port_get_latency_range(from->ports[i], mode, &range);
        total.min = any && total.min < range.min ? total.min : range.min;
        total.max = total.max > range.max ? total.max : range.max;
        any = true;
    }
    for (size_t i = 0; i < to->count; i++)
        jack_port_set_latency_range(to->ports[i], mode, &total);
}

static bool join_server(backend *self, jack_status_t *status, vahd_error *error)
{
    const char *name = self->name;
    if (strlen(name) + 1 >= (size_t)jack_client_name_size() || strchr(name, ':'))
        return fail_input(error, "'%s' cannot name a JACK client; use up to %d bytes and no colon",
                          name, jack_client_name_size() - 2);
    self->client = client_open(name, status);
    if (*status & JackNameNotUnique)
        return fail_system(error,
                           "the JACK client name '%s' is taken; stop the other client, or "
                           "choose another with --name",
                           name);
    if (self->client) {
        self->rate = jack_get_sample_rate(self->client);
        self->period = jack_get_buffer_size(self->client);
        self->is_gone = self->freewheeling = false;
        self->counter = (xrun_counter){.last.reports = self->reported_xruns};
        jack_on_shutdown(self->client, on_shutdown, self);
        return true;
    }
    const char *server = getenv("JACK_DEFAULT_SERVER");
    if (*status & JackServerFailed)
        return fail_system(error,
                           "no JACK server '%s' is running; start one, such as 'jackd -d "
                           "alsa', or under PipeWire run 'pw-jack vahd ...'",
                           server ? server : "default");
    return fail_system(error, "the JACK server refused the client (status 0x%x); see its messages",
                       (unsigned)*status);
}

backend *backend_open(const char *name, vahd_error *error)
{
    backend *self = allocate(1, sizeof *self, error);
    jack_status_t status = 0;
    if (!self || !(self->name = copy_text(name, error)) || !(self->news = wakeup_create(error)) ||
        !(self->changes = wakeup_create(error)) || !join_server(self, &status, error)) {
        backend_close(self);
        return NULL;
    }
    return self;
}

void backend_attach(backend *self, period_function *function, void *context)
{
    self->function = NULL;
    while (self->is_in_period)
        clock_sleep(0.0002);
    self->context = context;
    self->function = function;
}

static void leave(backend *self)
{
    if (!self->client)
        return;
    /* Closing may cancel the audio thread wherever it is. */
    backend_attach(self, NULL, NULL);
    client_close(self->client);
    self->client = NULL;
    self->is_gone = true;
    self->is_in_period = false;
    self->inputs.count = self->outputs.count = self->poses.count = self->triggers.count = 0;
}

static void *release(void *argument)
{
    backend *self = argument;
    leave(self);
    patchbay_release(&self->connections);
    wakeup_free(self->news);
    wakeup_free(self->changes);
    free(self->name);
    for (size_t i = 0; i < MAX_PORTS; i++) {
        free(self->inputs.peers[i]);
        free(self->outputs.peers[i]);
    }
    free(self);
    return NULL;
}

bool backend_await_thread(pthread_t thread)
{
    const struct timespec until = clock_after(closing_seconds);
    if (pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &until) == 0)
        return true;
    console_note("JACK has not answered for %.0f s; ending without it", closing_seconds);
    return false;
}

void backend_close(backend *self)
{
    if (!self)
        return;
    backend_attach(self, NULL, NULL);
    pthread_t closer;
    if (thread_start(&closer, "vahd-closer", release, self, NULL))
        backend_await_thread(closer);
    else
        release(self);
}

backend_state backend_get_state(const backend *self)
{
    return (backend_state){(double)self->rate, self->period, self->xruns, self->is_gone,
                           !self->awaits_others && self->unsettled_periods == 0};
}

static bool add_port(backend *self, port_list *list, const char *name, vahd_error *error)
{
    if (list->count == MAX_PORTS)
        return fail_input(error, "there are more than %d JACK ports; use fewer", MAX_PORTS);
    list->ports[list->count] =
        jack_port_register(self->client, name, JACK_DEFAULT_AUDIO_TYPE,
                           list == &self->inputs ? JackPortIsInput : JackPortIsOutput, 0);
    if (!list->ports[list->count])
        return fail_system(
            error, "the JACK server has no room for the port %s; raise its --port-max", name);
    list->count++;
    return true;
}

static bool add_numbered_ports(backend *self, port_list *list, const char *stem, size_t skipped,
                               size_t count, vahd_error *error)
{
    while (list->count < skipped + count) {
        char name[32];
        snprintf(name, sizeof name, "%s_%zu", stem, list->count - skipped + 1);
        if (!add_port(self, list, name, error))
            return false;
    }
    return true;
}

bool backend_add_ports(backend *self, size_t inputs, size_t speakers, vahd_error *error)
{
    if (self->is_gone) {
        self->input_count = size_max(self->input_count, inputs);
        self->speaker_count = size_max(self->speaker_count, speakers);
        return true;
    }
    const bool done = add_numbered_ports(self, &self->inputs, "in", 0, inputs, error) &&
                      add_numbered_ports(self, &self->outputs, "speaker", EARS, speakers, error);
    self->input_count = size_max(self->input_count, self->inputs.count);
    self->speaker_count = size_max(self->speaker_count, self->outputs.count - EARS);
    return done;
}

bool backend_add_trigger(backend *self, vahd_error *error)
{
    self->with_trigger = self->is_gone || self->triggers.count > 0 ||
                         add_port(self, &self->triggers, "trigger", error);
    return self->with_trigger;
}

const char *backend_add_port(backend *self, bool is_input, const char *name, vahd_error *error)
{
    port_list *list = is_input ? &self->inputs : &self->outputs;
    return add_port(self, list, name, error) ? jack_port_name(list->ports[list->count - 1]) : NULL;
}

bool backend_activate(backend *self, period_function *function, void *context, vahd_error *error)
{
    backend_attach(self, function, context);
    jack_set_process_callback(self->client, on_period, self);
    jack_set_xrun_callback(self->client, on_xrun, self);
    jack_set_port_connect_callback(self->client, on_connection, self);
    jack_set_port_registration_callback(self->client, on_registration, self);
    jack_set_buffer_size_callback(self->client, on_period_size, self);
    jack_set_sample_rate_callback(self->client, on_rate, self);
    jack_set_freewheel_callback(self->client, on_freewheel, self);
    jack_set_latency_callback(self->client, on_latency, self);
    if (jack_activate(self->client) != 0)
        return fail_system(error, "the JACK server did not activate the client; see its messages");
    realtime_limit_watch();
    return true;
}

bool backend_start(backend *self, bool with_pose, period_function *function, void *context,
                   vahd_error *error)
{
    static const char *const pose_names[POSE_PORTS] = {"pose_yaw", "pose_pitch", "pose_roll"};
    self->with_pose = with_pose;
    if (!add_port(self, &self->outputs, "out_left", error) ||
        !add_port(self, &self->outputs, "out_right", error))
        return false;
    for (size_t i = 0; with_pose && i < POSE_PORTS; i++)
        if (!add_port(self, &self->poses, pose_names[i], error))
            return false;
    return backend_activate(self, function, context, error);
}

join_result backend_rejoin(backend *self, vahd_error *error)
{
    jack_status_t status = 0;
    leave(self);
    if (!join_server(self, &status, error) ||
        !backend_start(self, self->with_pose, NULL, NULL, error) ||
        !backend_add_ports(self, self->input_count, self->speaker_count, error) ||
        (self->with_trigger && !add_port(self, &self->triggers, "trigger", error))) {
        leave(self);
        return status & JackServerFailed ? JOIN_NO_SERVER : JOIN_REFUSED;
    }
    self->joined_at = clock_seconds();
    self->unsettled_periods = SETTLING_PERIODS;
    patchbay_await_all(&self->connections, self->joined_at);
    self->awaits_others = patchbay_is_waiting(&self->connections);
    return JOIN_DONE;
}

wakeup *backend_news(const backend *self)
{
    return self->news;
}

wakeup *backend_changes(const backend *self)
{
    return self->changes;
}

void backend_tend(backend *self)
{
    const double now = clock_seconds();
    realtime_limit_watch();
    const port_list *const lists[] = {&self->inputs, &self->outputs, &self->poses, &self->triggers};
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        for (size_t i = 0; i < lists[k]->count && !self->is_gone; i++)
            patchbay_note(&self->connections, lists[k]->ports[i], now);
    if (!self->is_gone && patchbay_settle(&self->connections, self->client, now))
        self->unsettled_periods = SETTLING_PERIODS;
    self->awaits_others =
        patchbay_is_waiting(&self->connections) && now < self->joined_at + reconnect_wait_seconds;
    for (size_t i = 0; i < self->outputs.count && !self->is_gone; i++) {
        output_watch *watch = &self->watches[i];
        watch->is_connected = jack_port_connected(self->outputs.ports[i]) > 0;
        watch->was_connected |= watch->is_connected;
    }
}

bool backend_is_cut_off(const backend *self, size_t output)
{
    return output < MAX_PORTS && self->watches[output].was_connected &&
           !self->watches[output].is_connected;
}

void backend_name_output(size_t output, char name[PORT_NAME])
{
    if (output < EARS)
        snprintf(name, PORT_NAME, "out_%s", output == EAR_LEFT ? "left" : "right");
    else
        snprintf(name, PORT_NAME, "speaker_%zu", output - EARS + 1);
}

/* In place of our earlier connection, whose signal would add to the new one. "" makes none. */
static bool connect_port(backend *self, port_list *list, size_t index, const char *other,
                         vahd_error *error)
{
    const char *name = jack_port_name(list->ports[index]);
    const bool is_input = list == &self->inputs;
    char *earlier = list->peers[index];
    if (earlier && strcmp(earlier, other) != 0) {
        if (!is_input && jack_port_connected_to(list->ports[index], earlier)) {
            self->watches[index].own_losses++;
            self->watches[index].was_connected = false;
        }
        patchbay_disconnect(&self->connections, self->client, is_input ? earlier : name,
                            is_input ? name : earlier);
    }
    free(earlier);
    list->peers[index] = *other ? copy_text(other, NULL) : NULL;
    return !*other ||
           patchbay_connect(self->client, is_input ? other : name, is_input ? name : other) ||
           fail_system(error, "cannot connect %s with '%s'; jack_lsp lists the ports", name, other);
}

/* Release the result with jack_free. */
static const char **playback_ports(const backend *self)
{
    return jack_get_ports(self->client, NULL, JACK_DEFAULT_AUDIO_TYPE,
                          JackPortIsPhysical | JackPortIsInput);
}

static bool connect_playback(backend *self, vahd_error *error)
{
    /* By name where that works: a search of jackd2's ports maps 70 MB of its memory into ours. */
    static const char *const usual[EARS] = {"system:playback_1", "system:playback_2"};
    if (jack_port_by_name(self->client, usual[0]) && jack_port_by_name(self->client, usual[1]))
        return connect_port(self, &self->outputs, EAR_LEFT, usual[0], error) &&
               connect_port(self, &self->outputs, EAR_RIGHT, usual[1], error);
    const char **playback = playback_ports(self);
    bool done = playback && playback[0] && playback[1];
    for (size_t ear = 0; done && ear < EARS; ear++)
        done = connect_port(self, &self->outputs, ear, playback[ear], NULL);
    jack_free((void *)playback);
    return done || fail_system(error, "JACK offers no two playback ports; connect out_left and "
                                      "out_right yourself");
}

static bool connect_list(backend *self, port_list *list, size_t first, size_t end,
                         const char *others, vahd_error *error)
{
    bool done = true;
    for (size_t i = first; i < end || *others; i++) {
        others += strspn(others, " \t");
        const size_t length = strcspn(others, ",");
        char name[512];
        snprintf(name, sizeof name, "%.*s", (int)length, others);
        for (size_t n = strlen(name); n > 0 && strchr(" \t", name[n - 1]); n--)
            name[n - 1] = 0;
        if (i >= end)
            return fail_input(error, "there is no port of ours left to connect with '%s'", name);
        done = connect_port(self, list, i, name, error) && done;
        others += length + (others[length] == ',');
    }
    return done;
}

bool backend_connect(backend *self, port_group group, const char *others, vahd_error *error)
{
    if (group == PORTS_INPUTS)
        return !others || connect_list(self, &self->inputs, 0, self->inputs.count, others, error);
    if (group == PORTS_SPEAKERS)
        return !others ||
               connect_list(self, &self->outputs, EARS, self->outputs.count, others, error);
    const bool is_first = !self->has_connected_headphones;
    self->has_connected_headphones = true;
    return others ? connect_list(self, &self->outputs, 0, EARS, others, error)
                  : !is_first || connect_playback(self, error);
}

bool backend_connect_ports(backend *self, const char *output, const char *input)
{
    return patchbay_connect(self->client, output, input);
}

port_info backend_find_port(const backend *self, const char *name)
{
    jack_port_t *port = jack_port_by_name(self->client, name);
    if (!port)
        return (port_info){0};
    const int flags = jack_port_flags(port);
    jack_latency_range_t range = {0, 0};
    jack_port_get_latency_range(
        port, flags & JackPortIsInput ? JackPlaybackLatency : JackCaptureLatency, &range);
    return (port_info){true, flags & JackPortIsInput, flags & JackPortIsPhysical,
                       range.max / (double)self->rate};
}

port_info backend_find_playback_port(const backend *self)
{
    const char **names = playback_ports(self);
    const port_info first = names && names[0] ? backend_find_port(self, names[0]) : (port_info){0};
    jack_free((void *)names);
    return first;
}

void backend_name_device(const backend *self, char *name, size_t size)
{
    const char **names = playback_ports(self);
    const jack_port_t *port = names && names[0] ? jack_port_by_name(self->client, names[0]) : NULL;
    const size_t room = (size_t)jack_port_name_size();
    char *text = calloc(2, room);
    const bool has_alias =
        port && text && jack_port_get_aliases(port, (char *[]){text, text + room}) > 0;
    snprintf(name, size, "%s", has_alias ? text : port ? names[0] : "unknown");
    char *last = strrchr(name, ':');
    if (last)
        *last = '\0';
    free(text);
    jack_free((void *)names);
}

double backend_clock(void)
{
    return 1e-6 * (double)jack_get_time();
}
