#include "daemon/process.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double level_seconds = 0.1;
/* The dose is logged this often, so that a run that is killed leaves it too. */
static const double dose_seconds = 5;
/* Seconds between two wake-ups of the control thread, when every period has an event. */
static const double shortest_sleep = 0.002;
enum {
    /* Silent periods after the last sound, which carry it through the server's buffers. */
    DRAIN_PERIODS = 4,
    /* Room on the way back beside what was sent, and the part of it kept for rare reports. */
    REPORT_ROOM = 2048,
    RARE_REPORT_ROOM = 1024
};

typedef struct {
    uint64_t first_frame;
    float peaks[EARS];
    double energy[EARS], busy_seconds;
    double origin; /* by the period that was least late; 0 before the first */
} meter;

struct process {
    event_sink sink; /* first, so that it leads back here */
    process_config config;
    double rate;
    size_t block;
    mixer *mixing;
    ring *actions, *events;
    triple_buffer *reports;
    atomic_size_t needed_inputs, needed_outputs;
    atomic_bool may_begin, has_begun, has_ended, is_interrupted;
    size_t on_their_way, pending[EVENT_KINDS]; /* the control thread's own */

    /* The audio thread's own. */
    bool may_wait, is_announced, has_news;
    uint64_t next_wake_frame;
    size_t pose_serial, xruns, drained;
    event held; /* taken from the queue; it and all behind it wait for its frame */
    bool has_held;
    meter measuring;
    double logged_dose; /* its duration */
    process_report report;
};

static bool comes_back(const event *item)
{
    return !event_moves_head(item) && !event_is_from_audio(item);
}

static bool is_worth_passing(const process *self, const event *item)
{
    switch (item->kind) {
    case ACTION_POSE:
    case ACTION_POSITION:
    case REPORT_FILTER:
    case REPORT_DOSE:
        return false;
    case ACTION_STALL:
    case ACTION_SOUND_STALL:
    case NOTE_XRUN:
    case REPORT_LIMITER:
    case REPORT_BAD_INPUT:
    case REPORT_LATE_WORKER:
        return ring_space(self->events) > PROCESS_QUEUE + RARE_REPORT_ROOM;
    default:
        return true;
    }
}

static void put_event(event_sink *sink, const event *item)
{
    process *self = (process *)sink;
    if (self->config.log)
        run_log_put(self->config.log, item, self->may_wait);
    if (!is_worth_passing(self, item))
        return;
    ring_write(self->events, item, 1);
    self->has_news |= !event_is_routine(item);
}

process *process_create(const process_config *config, vahd_error *error)
{
    process *self = allocate(1, sizeof *self, error);
    if (!self || !(self->reports = triple_buffer_create(sizeof(process_report), error)) ||
        !(self->actions = ring_create(PROCESS_QUEUE, sizeof(event), error)) ||
        !(self->events = ring_create(PROCESS_QUEUE + REPORT_ROOM, sizeof(event), error)) ||
        !(self->mixing = mixer_create(config->first, config->first_frame, &self->sink, error))) {
        process_free(self);
        return NULL;
    }
    self->sink.put = put_event;
    self->config = *config;
    self->rate = config->first->rate;
    self->block = config->first->block;
    self->needed_inputs = config->first->inputs;
    self->needed_outputs = EARS + config->first->speakers;
    self->report.mixing = mixer_get_state(self->mixing);
    self->measuring.first_frame = self->report.levels.frame = config->first_frame;
    return self;
}

void process_free(process *self)
{
    if (!self)
        return;
    mixer_free(self->mixing);
    ring_free(self->actions);
    ring_free(self->events);
    triple_buffer_free(self->reports);
    free(self);
}

static void log_dose(process *self)
{
    const dose so_far = dose_meter_read(self->config.exposure);
    if (so_far.seconds > 0)
        mixer_apply(self->mixing,
                    &(event){REPORT_DOSE, .values = {so_far.levels[EAR_LEFT],
                                                     so_far.levels[EAR_RIGHT], so_far.seconds}});
    self->logged_dose = so_far.seconds;
}

void process_finish(process *self)
{
    log_dose(self);
    if (self->is_announced || self->config.first_frame > 0)
        mixer_apply(self->mixing, &(event){.kind = REPORT_FINISH});
}

static void announce(process *self)
{
    if (!self->is_announced)
        mixer_apply(self->mixing, &(event){REPORT_START, .index = self->config.scene_index,
                                           .values = {self->rate, (double)self->block}});
    self->is_announced = true;
}

/* False if there is none, or if it is a command that is to wait for frame `end` or a later one. */
static bool next_action(process *self, uint64_t end, event *item)
{
    if (!self->has_held && !ring_read(self->actions, &self->held, 1))
        return false;
    *item = self->held;
    self->has_held = item->kind == NOTE_COMMAND && item->frame >= end;
    return !self->has_held;
}

void process_idle(process *self)
{
    self->may_wait = false;
    announce(self);
    for (event item; next_action(self, UINT64_MAX, &item);)
        if (!event_moves_head(&item))
            mixer_apply(self->mixing, &item);
    self->report.mixing = mixer_get_state(self->mixing);
    self->report.levels = (level_report){.frame = self->report.levels.frame};
    triple_buffer_write(self->reports, &self->report);
}

static void take_position(process *self, vector3 to, size_t serial)
{
    if (serial > self->pose_serial &&
        position_has_changed(mixer_get_state(self->mixing).listener, to))
        mixer_apply(self->mixing, &(event){ACTION_POSITION, .values = {to.x, to.y, to.z}});
}

static void take_pose(process *self, numbered_pose next)
{
    if (next.serial <= self->pose_serial)
        return;
    take_position(self, next.position, next.serial);
    const angles now = mixer_get_state(self->mixing).pose, to = next.pose;
    if (!self->pose_serial || to.yaw != now.yaw || to.pitch != now.pitch || to.roll != now.roll)
        mixer_apply(self->mixing, &(event){ACTION_POSE, .values = {to.yaw, to.pitch, to.roll}});
    self->pose_serial = next.serial;
}

static bool has_ports(const process *self, const audio_period *period)
{
    return period->input_count >= self->needed_inputs &&
           period->output_count >= self->needed_outputs;
}

/* The order of the three reads matters: whatever was sent before a pose is then seen with it, and
 * a scene is never seen without its need for ports. */
static void take_actions(process *self, const audio_period *period)
{
    numbered_pose newest = {0};
    triple_buffer_read(self->config.poses, &newest);
    size_t waiting = ring_waiting(self->actions) + self->has_held;
    const uint64_t now = self->report.mixing.frame;
    if (!has_ports(self, period))
        waiting = 0;
    for (event item; waiting > 0 && next_action(self, now + self->block, &item); waiting--) {
        const double *values = item.values;
        if ((item.kind == ACTION_SOUND_PLAY || item.kind == ACTION_SOUND_STOP) && item.frame)
            item.values[PLAY_DELAY] = item.frame > now ? (double)(item.frame - now) : 0;
        if (item.kind == ACTION_POSE)
            take_pose(self,
                      (numbered_pose){{values[0], values[1], values[2]}, NO_POSITION, item.index});
        else if (item.kind == ACTION_POSITION)
            take_position(self, (vector3){values[0], values[1], values[2]}, item.index);
        else
            mixer_apply(self->mixing, &item);
    }
    take_pose(self, newest);
    if (self->has_begun && period->xruns != self->xruns)
        mixer_apply(self->mixing,
                    &(event){NOTE_XRUN, .values = {(double)(period->xruns - self->xruns)}});
    self->xruns = period->xruns;
    for (size_t i = 0; self->has_begun && i < period->output_count; i++)
        if (period->disconnected[i] && i < self->needed_outputs)
            mixer_apply(self->mixing, &(event){NOTE_DISCONNECTED, .index = i});
}

static void measure(process *self, const audio_period *period, double busy_seconds)
{
    meter *sums = &self->measuring;
    for (size_t ear = 0; ear < EARS; ear++) {
        float peak = sums->peaks[ear], energy = 0;
        for (size_t n = 0; n < period->frames; n++) {
            const float size = fabsf(period->outputs[ear][n]);
            peak = size > peak ? size : peak;
            energy += size * size;
        }
        sums->peaks[ear] = peak;
        sums->energy[ear] += energy;
    }
    sums->busy_seconds += busy_seconds;
    const uint64_t frame = self->report.mixing.frame;
    const double frames = (double)(frame - sums->first_frame);
    if (frames < level_seconds * self->rate)
        return;
    level_report *levels = &self->report.levels;
    self->has_news = true;
    levels->frame = frame;
    levels->origin = sums->origin;
    levels->load = sums->busy_seconds * self->rate / frames;
    for (size_t ear = 0; ear < EARS; ear++) {
        levels->peaks[ear] = sums->peaks[ear];
        levels->rms[ear] = (float)sqrt(sums->energy[ear] / frames);
    }
    *sums = (meter){.first_frame = frame};
    self->report.exposure = dose_meter_read(self->config.exposure);
    if (self->report.exposure.seconds >= self->logged_dose + dose_seconds)
        log_dose(self);
}

static void render(process *self, const audio_period *period)
{
    const process_config *config = &self->config;
    const double start = clock_seconds();
    self->may_wait = period->freewheeling;
    const double origin = start - (double)self->report.mixing.frame / self->rate;
    if (self->measuring.origin == 0 || origin < self->measuring.origin)
        self->measuring.origin = origin;
    if (!self->has_begun)
        self->report.levels.origin = origin;
    announce(self);
    take_actions(self, period);
    mixer_await_disk(self->mixing, self->may_wait);
    const size_t played =
        mixer_process(self->mixing, period->inputs, period->outputs, period->output_count);
    if (period->trigger)
        memcpy(period->trigger, mixer_trigger(self->mixing), played * sizeof(float));
    if (config->recording)
        recorder_write(config->recording, (const float *const *)period->outputs, played,
                       self->may_wait);
    if (config->log)
        run_log_put_block(config->log, period->inputs, period->input_count, played, self->may_wait);
    self->report.mixing = mixer_get_state(self->mixing);
    dose_meter_add(config->exposure, (const float *const *)period->outputs, played, self->rate,
                   self->report.mixing.calibration);
    measure(self, period, clock_seconds() - start);
    triple_buffer_write(self->reports, &self->report);
    self->has_begun = true;
}

static void write_pose(const process *self, const audio_period *period)
{
    const angles pose = self->report.mixing.delayed_pose;
    const double values[POSE_PORTS] = {pose.yaw, pose.pitch, pose.roll};
    for (size_t port = 0; period->pose_outputs && port < POSE_PORTS; port++)
        for (size_t n = 0; n < period->frames; n++)
            period->pose_outputs[port][n] = (float)(values[port] / 180);
}

static void wake_control(process *self)
{
    const uint64_t frame = self->report.mixing.frame;
    const bool has_stopped = self->is_interrupted || self->report.mixing.has_ended;
    if (!self->config.control ||
        !(has_stopped || (self->has_news && frame >= self->next_wake_frame)))
        return;
    self->has_news = false;
    self->next_wake_frame = frame + (uint64_t)(shortest_sleep * self->rate);
    wakeup_signal(self->config.control);
}

void process_period(void *context, const audio_period *period)
{
    process *self = context;
    const bool may_run = self->has_begun || (self->may_begin && has_ports(self, period));
    if (period->frames != self->block || period->rate != self->rate)
        self->is_interrupted = true;
    if (may_run && !self->report.mixing.has_ended && !self->is_interrupted) {
        render(self, period);
    } else {
        for (size_t output = 0; output < period->output_count; output++)
            memset(period->outputs[output], 0, period->frames * sizeof(float));
        if (self->report.mixing.has_ended && ++self->drained >= DRAIN_PERIODS)
            self->has_ended = true;
    }
    write_pose(self, period);
    wake_control(self);
}

void process_begin(process *self)
{
    self->may_begin = true;
}

bool process_send(process *self, const event *items, size_t count)
{
    size_t returning = 0;
    for (const event *item = items; item < items + count; item++) {
        returning += comes_back(item);
        if (item->kind == ACTION_SCENE) {
            self->needed_inputs = item->scene->inputs;
            self->needed_outputs = EARS + item->scene->speakers;
        }
    }
    if (self->on_their_way + returning > PROCESS_QUEUE || !ring_write(self->actions, items, count))
        return false;
    self->on_their_way += returning;
    for (const event *item = items; item < items + count; item++)
        self->pending[item->kind] += comes_back(item);
    return true;
}

bool process_take_event(process *self, event *item)
{
    if (!ring_read(self->events, item, 1))
        return false;
    self->on_their_way -= comes_back(item);
    self->pending[item->kind] -= comes_back(item);
    return true;
}

bool process_is_pending(const process *self, event_kind kind)
{
    return self->pending[kind] > 0;
}

bool process_take_report(process *self, process_report *report)
{
    return triple_buffer_read(self->reports, report);
}

bool process_has_begun(const process *self)
{
    return self->has_begun;
}

bool process_is_interrupted(const process *self)
{
    return self->is_interrupted;
}

bool process_has_ended(const process *self)
{
    return self->has_ended;
}
