#include "core/clock.h"
#include "core/memory.h"
#include "latency/envelope.h"
#include "latency/methods.h"
#include "latency/tested_daemon.h"

#include <math.h>
#include <stdlib.h>

enum {
    CHUNK = 64, /* frames */
    LEVEL_FRAMES = 2048,
    LEVEL_ATTEMPTS = 3,
    MOST_MISSES = 10 /* in a row */
};

/* Seconds. A serial tracker repeats its pose, or the daemon would take it for silent. */
static const double longest_delay = 0.5, repeat_interval = 0.01;

typedef struct {
    const char *start, *middle, *surplus; /* series */
    const char *part, *middle_part;       /* of the budget */
} path_names;

static const path_names osc_names = {"osc_to_sound", "osc_to_mid_fade", "osc_after_next_period",
                                     "OSC pose to sound", "OSC pose to the middle of the fade"};
static const path_names serial_names = {"serial_to_sound", "serial_to_mid_fade",
                                        "serial_after_next_period", "serial pose to sound",
                                        "serial pose to the middle of the fade"};

typedef struct {
    const pose_method *method;
    probe *instrument;
    tested_daemon *daemon;
    bool is_serial, is_turned;
    double rate, last_sent;
    size_t period;
    double levels[2];   /* ahead, turned */
    probe_frame *heard; /* [capacity] */
    size_t count, capacity;
    latency_series *start, *middle, *surplus;
    unsigned short seed[3];
} step_test;

/* Reads until `heard` holds `count` frames, or is full. */
static bool listen_until(step_test *self, size_t count, vahd_error *error)
{
    for (count = size_min(count, self->capacity); self->count < count;) {
        if (self->is_serial && !(backend_clock() < self->last_sent + repeat_interval))
            self->last_sent = tested_daemon_send_pose(self->daemon, self->is_turned);
        const size_t more = size_min(CHUNK, count - self->count);
        if (!probe_read(self->instrument, self->heard + self->count, more, error))
            return false;
        self->count += more;
    }
    return true;
}

/* Keeps a few frames from before the turn, which the envelope needs. */
static bool turn_head(step_test *self, bool is_turned, vahd_error *error)
{
    probe_discard(self->instrument);
    self->count = 0;
    if (!listen_until(self, TONE_FRAMES, error))
        return false;
    clock_sleep(erand48(self->seed) * (double)self->period / self->rate);
    self->is_turned = is_turned;
    self->last_sent = tested_daemon_send_pose(self->daemon, is_turned);
    return true;
}

static bool find_level(step_test *self, bool is_turned, vahd_error *error)
{
    if (!turn_head(self, is_turned, error) || !listen_until(self, self->capacity, error))
        return false;
    double sum = 0;
    for (size_t n = 0; n < LEVEL_FRAMES; n++)
        sum += envelope_at(self->heard + self->count - 2 - n);
    self->levels[is_turned] = sum / LEVEL_FRAMES;
    return true;
}

/* The gain of the path is unknown, so both levels are measured. */
static bool find_levels(step_test *self, vahd_error *error)
{
    for (int attempt = 0; attempt < LEVEL_ATTEMPTS; attempt++) {
        if (!find_level(self, false, error) || !find_level(self, true, error))
            return false;
        if (fabs(self->levels[0] / self->levels[1] / TURNED_DROP - 1) < 0.1)
            return true;
    }
    return fail_system(error,
                       "the tone does not come back and follow the head within %.1f s; check "
                       "--through, its cable and gains, or raise --level",
                       longest_delay);
}

/* Frames of a period follow its arrival at the rate at which they will be played. */
static double time_of(const step_test *self, size_t frame)
{
    return self->heard[frame].arrival + self->heard[frame].offset / self->rate;
}

static void add_step(step_test *self, double sent, size_t start, size_t middle)
{
    size_t next_period = 0;
    while (next_period < middle && self->heard[next_period].arrival < sent)
        next_period++;
    series_add(self->start, time_of(self, start) - sent);
    series_add(self->middle, time_of(self, middle) - sent);
    series_add(self->surplus, ((double)start - (double)next_period) / self->rate);
}

static bool time_step(step_test *self, bool *is_found, vahd_error *error)
{
    const level_step step = {self->levels[self->is_turned], self->levels[!self->is_turned],
                             self->method->fade};
    if (!turn_head(self, !self->is_turned, error))
        return false;
    const double sent = self->last_sent;
    do {
        if (!listen_until(self, self->count + CHUNK, error))
            return false;
    } while (self->count < self->capacity &&
             step_progress(&step, self->heard + self->count - 2) < 0.5);
    if (!listen_until(self, self->count + step.fade, error))
        return false;
    size_t start = 0, middle = 0;
    *is_found = !isnan(sent) && step_locate(&step, self->heard, self->count, &start, &middle);
    if (*is_found)
        add_step(self, sent, start, middle);
    /* After a miss the fade may still be on its way, and must not pass for the next one. */
    return *is_found || listen_until(self, self->capacity, error);
}

static bool time_steps(step_test *self, vahd_error *error)
{
    for (size_t misses = 0; self->start->count < self->method->count;) {
        bool is_found = false;
        if (!time_step(self, &is_found, error))
            return false;
        misses = is_found ? 0 : misses + 1;
        self->surplus->missed = self->middle->missed = self->start->missed += !is_found;
        if (misses == MOST_MISSES)
            return fail_system(error,
                               "%d steps in a row gave no clean fade; look for xruns, or for noise "
                               "in the --through path",
                               MOST_MISSES);
    }
    return true;
}

static bool connect_path(const step_test *self, vahd_error *error)
{
    const port_loop *loop = &self->method->through;
    const char *output = tested_daemon_output_port(self->daemon);
    const char *ear = probe_channel_port(self->instrument, 0);
    if (!*loop->into)
        return probe_connect(self->instrument, output, ear, error);
    return probe_connect(self->instrument, loop->back, ear, error) &&
           probe_connect(self->instrument, output, loop->into, error);
}

static bool measure_path(step_test *self, bool is_serial, latency_report *report, vahd_error *error)
{
    const path_names *names = is_serial ? &serial_names : &osc_names;
    const size_t count = self->method->count;
    const tested_daemon_options options = {is_serial, self->method->fade, self->rate,
                                           self->method->level};
    self->is_serial = is_serial;
    self->is_turned = false;
    const bool done =
        (self->start = report_add_series(
             report, names->start, "from sending a pose to the start of its fade", count, error)) &&
        (self->middle = report_add_series(
             report, names->middle, "from sending it to the middle of the fade", count, error)) &&
        (self->surplus = report_add_series(
             report, names->surplus, "audio between the next period and the fade", count, error)) &&
        (self->daemon = tested_daemon_start(&options, error)) && connect_path(self, error) &&
        find_levels(self, error) && time_steps(self, error);
    if (done) {
        probe_describe(self->instrument, report);
        report_add_measured(report, names->part, self->start);
        report_add_measured(report, names->middle_part, self->middle);
    }
    tested_daemon_stop(self->daemon);
    self->daemon = NULL;
    return done;
}

bool measure_pose(const pose_method *method, latency_report *report, vahd_error *error)
{
    step_test self = {.method = method, .instrument = probe_open(error), .seed = {1, 2, 3}};
    if (!self.instrument)
        return false;
    probe_describe(self.instrument, report);
    self.rate = report->rate;
    self.period = report->period;
    self.capacity =
        (size_t)(longest_delay * self.rate) + 2 * self.period + method->fade + LEVEL_FRAMES;
    const bool done = (self.heard = allocate(self.capacity, sizeof *self.heard, error)) &&
                      (method->path == PATH_SERIAL || measure_path(&self, false, report, error)) &&
                      (method->path == PATH_OSC || measure_path(&self, true, report, error));
    if (done && *method->through.into)
        probe_report_loop(self.instrument, &method->through, report);
    else if (done)
        probe_report_playback(self.instrument, report);
    probe_close(self.instrument);
    free(self.heard);
    return done;
}
