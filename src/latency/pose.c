#include "core/clock.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "latency/envelope.h"
#include "latency/methods.h"
#include "latency/tested_daemon.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK = 64, /* frames */
    LEVEL_FRAMES = 2048,
    PLATEAU_FRAMES = 32,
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
    tested_scene scene;
    tested_daemon *daemon;
    bool is_serial, is_turned;
    double rate, last_sent;
    size_t period;
    double threshold;          /* an amplitude that only a turn reaches */
    float before[TONE_FRAMES]; /* a cycle of the tone before the last turn */
    probe_frame *heard;        /* [capacity], less that tone in the first channel */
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
        for (const size_t end = self->count + more; self->count < end; self->count++)
            self->heard[self->count].channels[0] -= self->before[self->count % TONE_FRAMES];
    }
    return true;
}

/* Keeps a few frames from before the turn, which the envelope needs. */
static bool turn_head(step_test *self, bool is_turned, vahd_error *error)
{
    probe_discard(self->instrument);
    self->count = 0;
    memset(self->before, 0, sizeof self->before);
    if (!listen_until(self, TONE_FRAMES, error))
        return false;
    for (size_t n = 0; n < TONE_FRAMES; n++) {
        self->before[n] = self->heard[n].channels[0];
        self->heard[n].channels[0] = 0;
    }
    clock_sleep(erand48(self->seed) * (double)self->period / self->rate);
    self->is_turned = is_turned;
    self->last_sent = tested_daemon_send_pose(self->daemon, is_turned);
    return true;
}

static bool turn_and_listen(step_test *self, bool is_turned, size_t frames, vahd_error *error)
{
    return turn_head(self, is_turned, error) && listen_until(self, frames, error);
}

/* The mean amplitude over the last frames heard. */
static double last_amplitude(const step_test *self, size_t frames)
{
    double sum = 0;
    for (size_t n = 0; n < frames; n++)
        sum += envelope_at(self->heard + self->count - 2 - n);
    return sum / (double)frames;
}

/* The gain of the path is unknown, so both its noise and the size of a turn are measured. */
static bool find_threshold(step_test *self, vahd_error *error)
{
    const double faintest = gain_from_decibels(self->method->level - 80);
    for (int attempt = 0; attempt < LEVEL_ATTEMPTS; attempt++) {
        if (!turn_and_listen(self, false, self->capacity, error) ||
            !turn_and_listen(self, false, LEVEL_FRAMES + TONE_FRAMES, error))
            return false;
        const double noise = last_amplitude(self, LEVEL_FRAMES);
        if (!turn_and_listen(self, true, self->capacity, error))
            return false;
        const double change = last_amplitude(self, LEVEL_FRAMES);
        self->threshold = fmax(0.02 * change, 4 * noise);
        if (change > fmax(8 * noise, faintest))
            return true;
    }
    if (!*self->method->through.into && self->scene.text)
        return fail_input(error,
                          "a turn of the head does not change a tone of %g Hz at the left ear; "
                          "choose a --condition whose set has several yaws",
                          self->rate / TONE_FRAMES);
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
    if (!turn_head(self, !self->is_turned, error))
        return false;
    const double sent = self->last_sent;
    do {
        if (!listen_until(self, self->count + CHUNK, error))
            return false;
    } while (self->count < self->capacity && last_amplitude(self, TONE_FRAMES) < self->threshold);
    if (!listen_until(self, self->count + self->scene.fade + PLATEAU_FRAMES, error))
        return false;
    const level_step step = {last_amplitude(self, PLATEAU_FRAMES), self->scene.fade,
                             self->scene.tail > 0 || self->scene.fade < SHORTEST_FADE};
    size_t start = 0, middle = 0;
    *is_found = !isnan(sent) && step.height > self->threshold &&
                step_locate(&step, self->heard, self->count, &start, &middle);
    if (*is_found)
        add_step(self, sent, start, middle);
    /* Neither a tail nor, after a miss, the fade itself may pass for the next step. */
    return listen_until(self, *is_found ? self->count + self->scene.tail : self->capacity, error);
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

/* A scene may amplify the tone, so it is brought down to --level before it leaves the computer. */
static bool limit_level(step_test *self, vahd_error *error)
{
    if (!probe_connect(self->instrument, tested_daemon_output_port(self->daemon),
                       probe_channel_port(self->instrument, 1), error))
        return false;
    double peak = 0;
    for (int turn = 0; turn < 2; turn++) {
        if (!turn_and_listen(self, turn == 0, self->capacity, error))
            return false;
        for (size_t n = 0; n < self->count; n++)
            peak = fmax(peak, fabsf(self->heard[n].channels[1]));
    }
    /* The highest sample of a cycle may lie half a frame beside the tone's peak. */
    const double excess = decibels_from_gain(peak / cos(M_PI / TONE_FRAMES)) - self->method->level;
    tested_daemon_send(self->daemon, "/vahd/gain", fmin(0, -excess));
    return turn_and_listen(self, false, self->capacity, error);
}

static bool set_up(step_test *self, vahd_error *error)
{
    tested_daemon_send(self->daemon, "/vahd/head/delay", self->method->delay);
    if (!self->scene.text)
        return true;
    tested_daemon_send(self->daemon, "/vahd/condition", (double)self->scene.condition + 1);
    for (size_t waited = 0; waited < self->scene.settling; waited += self->count)
        if (!turn_and_listen(self, false, LEVEL_FRAMES, error))
            return false;
    return !*self->method->through.into || limit_level(self, error);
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
    const tested_daemon_options options = {is_serial, &self->scene, self->rate,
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
        (self->daemon = tested_daemon_start(&options, error)) && set_up(self, error) &&
        connect_path(self, error) && find_threshold(self, error) && time_steps(self, error);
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
    const bool is_read = tested_scene_read(&self.scene, method, report, error);
    const double block = (double)self.period / self.rate;
    const double delay = block * round((self.scene.delay + method->delay / 1000) / block);
    report_note_number(report, "fade", (double)self.scene.fade);
    report_note_number(report, "delay_ms", 1000 * delay);
    self.capacity = (size_t)((longest_delay + delay) * self.rate) + 2 * self.period +
                    self.scene.fade + self.scene.tail + LEVEL_FRAMES;
    const bool done = is_read &&
                      (self.heard = allocate(self.capacity, sizeof *self.heard, error)) &&
                      (method->path == PATH_SERIAL || measure_path(&self, false, report, error)) &&
                      (method->path == PATH_OSC || measure_path(&self, true, report, error));
    if (done && *method->through.into)
        probe_report_loop(self.instrument, &method->through, report);
    else if (done)
        probe_report_playback(self.instrument, report);
    probe_close(self.instrument);
    free(self.heard);
    free(self.scene.text);
    return done;
}
