#include "daemon/daemon.h"

#include "core/clock.h"
#include "core/console.h"
#include "core/memory.h"
#include "core/output_relay.h"
#include "daemon/event_dispatch.h"
#include "daemon/level_review.h"
#include "daemon/osc_server.h"
#include "daemon/recovery.h"
#include "daemon/scene_actions.h"
#include "daemon/scene_change.h"
#include "daemon/signals.h"
#include "daemon/sound_loading.h"
#include "scene/level_limits.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define FIELD(name) offsetof(daemon_options, name)

const setting daemon_settings[] = {
    {"name", "NAME", "the JACK client's name (vahd)", parse_text, .offset = FIELD(name)},
    {"no-connect", NULL, "leave the outputs unconnected", parse_switch,
     .offset = FIELD(no_connect)},
    {"osc-port", "PORT", "the UDP port for OSC; 0 takes a free one (7120)", parse_count,
     .offset = FIELD(osc_port), .maximum = 65535},
    {"bind", "ADDRESS", "where to listen; 0.0.0.0 lets other machines in (127.0.0.1)", parse_text,
     .offset = FIELD(bind)},
    {"osc-bind", "ADDRESS", "the same for OSC alone (as --bind; in a listening test 127.0.0.1)",
     parse_text, .offset = FIELD(osc_bind)},
    {"pose-output", NULL, "add ports that carry the pose, as degrees / 180", parse_switch,
     .offset = FIELD(pose_output)},
    {"record", "OUT.wav", "record what leaves the ports", parse_output_path,
     .offset = FIELD(record)},
    {"log", "DIR", "keep a log there, which 'vahd replay' turns into sound again",
     parse_output_path, .offset = FIELD(log)},
    {"log-inputs", NULL, "keep the live inputs in the log too", parse_switch,
     .offset = FIELD(log_inputs)},
    {"duration", "SECONDS", "end after this long", parse_number, .offset = FIELD(duration),
     .minimum = 0.001, .maximum = 1e9},
    {0},
};

/* How long a server that runs no periods may hold up the exit. */
static const double patience_seconds = 3;

typedef struct {
    const daemon_options *options;
    osc_server *osc;
    recovery gaps; /* it holds the recording */
    controller *control;
    event_dispatch events;
    loaded_scene *first; /* until the state has it */
    int signals, news;   /* descriptors */
    bool client_failed;
    bool said_ready, said_recording_failed, said_log_failed;
} daemon_state;

static const char *osc_host(const daemon_options *options)
{
    return options->osc_bind ? options->osc_bind : options->bind;
}

static bool open_log(daemon_state *self, vahd_error *error)
{
    const daemon_options *options = self->options;
    const run_log_options log = {options->log, options->log_inputs, options->arguments};
    if (options->log_inputs && !options->log)
        return fail_input(error, "--log-inputs has no log to go into; add --log DIR");
    return !options->log || (self->control->log = run_log_open(&log, error));
}

static bool load(daemon_state *self, scene *description, progress *listener, vahd_error *error)
{
    const daemon_options *options = self->options;
    const backend_state server = backend_get_state(self->control->server);
    self->first = loaded_scene_load(description, server.rate, server.period, NULL, listener, error);
    if (self->first)
        scene_note_headphones(description);
    return self->first &&
           (options->first_gains || level_check(level_setting_at_start(self->first), error)) &&
           (!options->approve || options->approve(options->approver, self->first, error));
}

static bool send_first_actions(daemon_state *self, vahd_error *error)
{
    transaction next = transaction_begin(self->control);
    scene_actions_start(&next, self->first, self->options->first_gains);
    const double frames = round(self->options->duration * self->first->rate);
    if (self->options->duration)
        transaction_add(&next, (event){ACTION_END, .values = {frames}});
    if (!level_review(&next, error) || !transaction_commit(&next, error))
        return false;
    self->first = NULL;
    return true;
}

static bool start(daemon_state *self, vahd_error *error)
{
    const daemon_options *options = self->options;
    controller *control = self->control;
    loaded_scene *first = self->first;
    if ((self->signals = stop_signals_open(error)) < 0 ||
        (self->news = wakeup_open_descriptor(backend_news(control->server), error)) < 0 ||
        !open_log(self, error) ||
        !(control->loading =
              loader_open(first->description, options->overrides, control->log, error)) ||
        !(control->head = head_link_open(&options->head, &options->tracker, error)) ||
        (options->record && !(self->gaps.recording = recorder_open(
                                  options->record, EARS + first->speakers, first->rate, error))))
        return false;
    if (control->log)
        run_log_add_scene(control->log, 0, first->description);
    control->report.mixing.listener = NO_POSITION; /* until the first report */
    const process_config parts = {first,
                                  .poses = head_link_poses(control->head),
                                  .recording = self->gaps.recording,
                                  .log = control->log,
                                  .exposure = &control->exposure,
                                  .control = backend_news(control->server)};
    if (!(control->audio = process_create(&parts, error)) || !send_first_actions(self, error) ||
        !backend_start(control->server, options->pose_output, process_period, control->audio,
                       error) ||
        !(control->server_calls = server_link_open(control->server, error)))
        return false;
    /* Nothing sounds yet. */
    server_link_prepare(control->server_calls, first, !options->no_connect);
    while (server_link_is_busy(control->server_calls)) {
        if (stop_signals_take(self->signals))
            return fail_system(error, "stopped while waiting for JACK to make the ports");
        clock_sleep(0.001);
    }
    if (!server_link_is_prepared(control->server_calls, error))
        return false;
    console_note("listening for OSC on %s:%zu", osc_host(options), osc_server_port(self->osc));
    process_begin(control->audio);
    return true;
}

/* A client that cannot start ends the run with a fade, like any other end. */
static void become_ready(daemon_state *self, vahd_error *error)
{
    in_process_client *client = self->options->client;
    if (self->said_ready || self->client_failed || !process_has_begun(self->control->audio))
        return;
    self->said_ready = !client;
    if (client && !client_start(client, &self->said_ready, error)) {
        self->client_failed = true;
        controller_end(self->control);
    }
    if (self->said_ready)
        puts("ready");
}

static void say_changes(daemon_state *self)
{
    const controller *control = self->control;
    if (!self->said_recording_failed && self->gaps.recording &&
        recorder_has_failed(self->gaps.recording)) {
        console_note("%s: the recording has stopped; the sound goes on", self->options->record);
        self->said_recording_failed = true;
    }
    if (!self->said_log_failed && control->log && run_log_failure(control->log)) {
        console_note("the log has stopped, and the sound goes on: %s",
                     run_log_failure(control->log));
        self->said_log_failed = true;
    }
}

/* In a gap there is nothing to fade out. */
static bool is_over(const controller *control)
{
    return process_has_ended(control->audio) ||
           (control->state->phase != SERVER_RUNNING &&
            (control->is_ending || control->report.mixing.has_ended));
}

/* Commands, the tracker's events, the audio thread and the end of the server wake us. What is left
 * is looked for only while somebody waits for it. */
static struct timespec time_to_wait(const daemon_state *self)
{
    const controller *control = self->control;
    const bool is_running = control->state->phase == SERVER_RUNNING;
    double seconds = 0.5; /* a server that hangs runs no periods */
    if (!is_running || control->request.is_open || control->is_ending)
        seconds = 0.01;
    if (subscribers_need_reports(&control->listeners))
        seconds = 0.004;
    if (is_running && (!self->said_ready || control->loads.count > 0))
        seconds = 0.001;
    seconds = fmax(0, fmin(seconds, osc_server_time_to_next(self->osc)));
    return (struct timespec){0, (long)(seconds * 1e9)};
}

static bool serve(daemon_state *self, vahd_error *error)
{
    controller *control = self->control;
    in_process_client *client = control->listeners.client = self->options->client;
    struct pollfd sources[] = {{self->signals, POLLIN, 0},
                               {head_link_descriptor(control->head), POLLIN, 0},
                               {self->news, POLLIN, 0},
                               {osc_server_descriptor(self->osc), POLLIN, 0},
                               {client ? client_descriptor(client) : -1, POLLIN, 0}};
    double deadline = INFINITY;
    while (!is_over(control) && clock_seconds() < deadline) {
        const struct timespec wait = time_to_wait(self);
        ppoll(sources, COUNT_OF(sources), &wait, NULL);
        if (sources[2].revents)
            eventfd_read(self->news, &(eventfd_t){0});
        dispatch_audio_events(&self->events, control);
        osc_server_serve(self->osc, control);
        if (sources[0].revents && stop_signals_take(self->signals))
            controller_end(control);
        if (sources[1].revents)
            dispatch_tracker_events(control);
        if (control->is_ending)
            deadline = fmin(deadline, clock_seconds() + patience_seconds);
        if (!recovery_advance(&self->gaps, error))
            return false;
        if (control->state->phase == SERVER_RUNNING && process_has_begun(control->audio)) {
            sound_loading_advance(control);
            scene_change_advance(control, !self->options->no_connect);
        }
        become_ready(self, error);
        say_changes(self);
    }
    return !self->client_failed;
}

/* What was recorded and logged is kept even if the run failed. */
static bool finish(daemon_state *self, bool done, vahd_error *error)
{
    controller *control = self->control;
    console_clear();
    if (control->server)
        backend_attach(control->server, NULL, NULL);
    if (self->options->client)
        client_stop(self->options->client);
    recovery_release(&self->gaps);
    if (control->audio && control->state->phase != SERVER_RUNNING)
        process_idle(control->audio);
    if (control->audio)
        process_finish(control->audio);
    if (self->gaps.recording && control->audio &&
        (process_has_begun(control->audio) || control->report.mixing.frame > 0))
        done = recorder_finish(self->gaps.recording, done ? error : NULL) && done;
    else
        recorder_discard(self->gaps.recording);
    process_free(control->audio);
    loader_close(control->loading);
    sound_loading_release(control);
    done = run_log_close(control->log, done ? error : NULL) && done;
    /* Only now that the files are safe, since libjack can fail in closing. */
    if (server_link_close(control->server_calls))
        backend_close(control->server);
    head_link_close(control->head);
    loaded_scene_free(self->first);
    loaded_scene_free(control->state->old);
    loaded_scene_free(control->state->loaded);
    free(control);
    osc_server_close(self->osc);
    if (self->signals >= 0)
        close(self->signals);
    return done;
}

bool daemon_run(const daemon_options *options, scene *description, progress *listener,
                vahd_error *error)
{
    daemon_state self = {options, .control = controller_create(error), .signals = -1};
    if (!self.control) {
        scene_free(description);
        return false;
    }
    self.gaps = (recovery){self.control, &self.events, NULL, options->record,
                           .seconds_left = options->duration ? options->duration : INFINITY};
    /* Neither a script that stops reading our output, nor a file at its size limit, may end the
     * sound. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    stop_signals_hold();
    const bool joined = output_relay_start(error) &&
                        (self.osc = osc_server_open(osc_host(options), options->osc_port, error)) &&
                        (self.control->server = backend_open(options->name, error));
    /* Nothing sounds during the load, so a signal may end it at once. */
    stop_signals_release();
    if (!joined)
        scene_free(description);
    const bool done = joined && load(&self, description, listener, error) && start(&self, error) &&
                      serve(&self, error);
    return finish(&self, done, error);
}
