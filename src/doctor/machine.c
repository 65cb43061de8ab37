/* Checks of the computer, in silence: its rights, its server, and a run of the scene. */
#include "doctor/checks.h"

#include "bench/cpu_margin.h"
#include "core/clock.h"
#include "daemon/signals.h"
#include "doctor/generator.h"
#include "jack/realtime_privileges.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double pose_interval = 0.01, switch_interval = 0.5; /* seconds */

void check_rights(checkup *report, bool has_client)
{
    const realtime_privileges have = realtime_privileges_try();
    const bool are_granted = have.has_priority && have.has_locked_memory;
    const bool are_unused = are_granted && has_client && !have.is_in_use;
    checkup_note(report, CHECK_RIGHTS, pass_if(are_granted && !are_unused),
                 are_unused
                     ? "Start jackd with --realtime, or give PipeWire real-time priority."
                     : "Join the group audio, put '@audio - rtprio 95' and '@audio - memlock "
                       "unlimited' in /etc/security/limits.d/audio.conf, and log in again.",
                 "Real-time priority is %s, and memory %s be locked.",
                 are_unused          ? "granted but the server does not use it"
                 : have.has_priority ? "granted"
                                     : "refused",
                 have.has_locked_memory ? "can" : "cannot");
}

bool check_server(checkup *report)
{
    vahd_error error;
    generator *source = generator_open(&error);
    if (!source) {
        checkup_note(report, CHECK_SERVER, VERDICT_FAIL,
                     "Start one, as in 'jackd -d alsa -d hw:0 -r 48000 -p 256', or under PipeWire "
                     "run 'pw-jack vahd doctor'.",
                     "%s.", error.message);
        return false;
    }
    const backend *client = generator_client(source);
    const backend_state state = backend_get_state(client);
    const bool has_playback = backend_find_playback_port(client).exists;
    char device[128];
    backend_name_device(client, device, sizeof device);
    checkup_note(report, CHECK_SERVER, pass_if(has_playback),
                 "Start the server on your sound card; 'aplay -l' lists the cards.",
                 "It runs at %g Hz with a period of %zu frames (%.1f ms), and %s%s%s.", state.rate,
                 state.period, 1000 * (double)state.period / state.rate,
                 has_playback ? "plays to " : "has no playback port", has_playback ? device : "",
                 strstr(device, "dummy") ? ", which is no sound card" : "");
    generator_close(source);
    return true;
}

typedef struct {
    checkup *report;
    const doctor_options *options;
    char name[32]; /* of the daemon's JACK client */
    size_t inputs, conditions, costliest;
    generator *source;
    bool has_begun, has_ended;
} load_run;

static bool survey_scene(void *context, const loaded_scene *loaded, vahd_error *error)
{
    load_run *self = context;
    self->inputs = loaded->inputs;
    self->conditions = loaded->description->condition_count;
    for (size_t i = 0, most = 0; i < self->conditions; i++) {
        const loaded_condition *each = &loaded->conditions[i];
        const filter_spectra *filters = each->routes->filters;
        const size_t cost = filters ? each->inputs * filters->shape.taps : 0;
        if (cost > most) {
            most = cost;
            self->costliest = i;
        }
    }
    /* Its threads must leave Ctrl-C to the daemon. */
    stop_signals_hold();
    return (self->source = generator_open(error));
}

/* The engine passes over silent inputs, so each one gets noise. */
static bool feed_inputs(load_run *self, in_process_client *client, vahd_error *error)
{
    for (size_t input = 1; input <= self->inputs; input++) {
        char port[64];
        snprintf(port, sizeof port, "%s:in_%zu", self->name, input);
        if (!backend_connect_ports(generator_client(self->source),
                                   generator_left_port(self->source), port))
            return fail_system(error, "cannot connect to %s", port);
    }
    generator_play(self->source, (test_signal){.peak = -40});
    return client_send(client, &(message){.address = "/vahd/live"}, 1, error);
}

/* The head sweeps to and fro, and the costliest condition alternates with each of the others. */
static bool exercise(const load_run *self, in_process_client *client, double *mean_load,
                     daemon_status *status, vahd_error *error)
{
    const double start = clock_seconds();
    throttle switching = {0};
    size_t switches = 0, looks = 0;
    for (double time = 0; time < self->options->seconds;) {
        const message *pose = MESSAGE("/vahd/head/ypr", NUMBER(80 * sin(3 * time)),
                                      NUMBER(15 * sin(time)), NUMBER(0));
        if (throttle_allows(&switching, switch_interval)) {
            const size_t next = switches % 2 ? switches / 2 % self->conditions : self->costliest;
            switches++;
            if (!client_send(client, MESSAGE("/vahd/condition", WHOLE(next + 1)), 1, error))
                return false;
        }
        if (!client_send(client, pose, 1, error) || !client_await_status(client, 0, status, error))
            return false;
        *mean_load += (status->load - *mean_load) / (double)++looks;
        clock_sleep(pose_interval);
        time = clock_seconds() - start;
    }
    return true;
}

/* Always false, which ends the run. */
static bool measure_load(void *context, in_process_client *client, vahd_error *error)
{
    load_run *self = context;
    self->has_begun = true;
    check_rights(self->report, true);
    printf("\nRendering the scene in silence for %g s ...\n", self->options->seconds);
    daemon_status first, last = {0};
    double load = 0;
    /* A server may lose periods while connections change. */
    if (!feed_inputs(self, client, error) || !client_await_status(client, 0, &first, error) ||
        !client_await_status(client, first.frame + 4 * first.block, &first, error) ||
        !exercise(self, client, &load, &last, error))
        return false;
    const size_t lost = last.xruns - first.xruns;
    const double rendered = (double)(last.frame - first.frame) / last.rate / self->options->seconds;
    const bool was_away = last.gaps > first.gaps || last.server != SERVER_RUNNING;
    static const char lighten[] =
        "Use a longer period, or partitions = growing; 'vahd bench' says which.";
    if (was_away)
        checkup_note(self->report, CHECK_LOAD, VERDICT_FAIL,
                     "Read the server's messages, and check the sound card's cable.",
                     "The server stopped or changed while the scene played.");
    /* The load is reported for each 0.1 s of sound, so in a gross overload it is stale. */
    else if (rendered < 0.5)
        checkup_note(self->report, CHECK_LOAD, VERDICT_FAIL, lighten,
                     "The scene is an overload. Only %.0f %% of the periods were rendered.",
                     100 * rendered);
    else
        checkup_note(self->report, CHECK_LOAD, pass_if(!lost && load <= MAX_PERIOD_LOAD),
                     load > MAX_PERIOD_LOAD
                         ? lighten
                         : "Get real-time rights, close other programs, set the processor's "
                           "governor to 'performance', or use a longer period.",
                     "%sPeriods lost in %g s: %zu (limit 0). Rendering took %.1f %% of the time "
                     "(limit %g %%).",
                     load > MAX_PERIOD_LOAD ? "The scene is an overload. " : "",
                     self->options->seconds, lost, 100 * load, 100 * MAX_PERIOD_LOAD);
    self->has_ended = true;
    return false;
}

bool check_load(checkup *report, const doctor_options *options, scene *description,
                progress *listener)
{
    static const run_state silent = {.gain = MIN_GAIN, .muted = true};
    load_run self = {.report = report, .options = options};
    snprintf(self.name, sizeof self.name, "vahd-doctor-%d", (int)getpid());
    vahd_error error = {0};
    /* None of the scene's [run] applies: no port is connected, and no log is written. */
    daemon_options run = DAEMON_OPTIONS_INIT;
    run.name = self.name;
    run.no_connect = true;
    run.osc_port = 0;
    run.overrides = options->run.overrides;
    run.approve = survey_scene;
    run.approver = &self;
    run.first_gains = &silent;
    run.client = client_create(&(client_callbacks){&self, .start = measure_load}, &error);
    if (!run.client)
        scene_free(description);
    /* Only a signal ends the run without a failure. */
    const bool was_stopped = run.client && daemon_run(&run, description, listener, &error);
    stop_signals_release();
    client_free(run.client);
    generator_close(self.source);
    if (!self.has_ended && !was_stopped)
        checkup_note(report, CHECK_LOAD, VERDICT_FAIL,
                     self.has_begun ? "Check that the server still runs, and try 'vahd bench'."
                                    : "Correct the scene; 'vahd check' loads it without a server.",
                     "The scene did not play: %s.", error.message);
    return self.has_ended || !was_stopped;
}
