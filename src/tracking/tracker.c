#include "tracking/tracker.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/thread.h"
#include "tracking/network_source.h"
#include "tracking/rate_meter.h"
#include "tracking/serial_source.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double SILENCE = 0.5; /* seconds */

enum {
    WAKE_MILLISECONDS = 100,
    DATAGRAMS_PER_WAKE = 64
};

struct tracker {
    tracker_listener *listener;
    const char *name;
    network_source *network; /* NULL for a serial tracker */
    serial_source serial;

    /* The thread's own. */
    tracker_statistics counts;
    rate_meter arrivals;
    char detail[sizeof(vahd_error)];

    pthread_t thread;
    atomic_bool stop;
    pthread_mutex_t lock;
    tracker_statistics published;
};

const char *tracker_state_name(tracker_state state)
{
    static const char *const names[] = {"waiting", "active", "silent", "unplugged"};
    return names[state];
}

static void publish(tracker *self)
{
    self->counts.rate = self->arrivals.rate;
    self->counts.jitter = self->arrivals.jitter;
    self->counts.lost = self->serial.parser.history.lost;
    self->counts.baud = self->serial.baud;
    pthread_mutex_lock(&self->lock);
    self->published = self->counts;
    pthread_mutex_unlock(&self->lock);
}

static const char *place(const tracker *self)
{
    return self->serial.port ? serial_port_path(self->serial.port) : self->name;
}

/* Tells the listener, unless that would only repeat the last time. */
static void enter(tracker *self, tracker_state state, const char *condition)
{
    const char *remark = self->serial.remark;
    char detail[sizeof self->detail];
    if (state == TRACKER_UNPLUGGED)
        snprintf(detail, sizeof detail, "%s", condition);
    else
        snprintf(detail, sizeof detail, "%s: %s%s%s", place(self), condition, remark ? "; " : "",
                 remark ? remark : "");
    /* While a port is away, only a cause that the user must cure is reported. */
    const bool is_routine =
        state == TRACKER_UNPLUGGED && self->serial.trouble.status != VAHD_BAD_INPUT;
    if (state == self->counts.state && (is_routine || strcmp(detail, self->detail) == 0))
        return;
    memcpy(self->detail, detail, sizeof detail);
    self->counts.state = state;
    if (state != TRACKER_ACTIVE)
        self->arrivals = (rate_meter){0};
    publish(self);
    self->listener->on_state(self->listener, state, detail);
}

static void take_sample(tracker *self, tracker_sample *sample, const char *format)
{
    if (self->counts.samples == 0)
        sample->heading = HEADING_KEPT;
    else if (self->counts.state != TRACKER_ACTIVE && !sample->has_device_time)
        sample->heading = HEADING_UNCERTAIN;
    snprintf(self->counts.format, sizeof self->counts.format, "%s", format);
    enter(self, TRACKER_ACTIVE, format);
    self->counts.samples++;
    rate_meter_add(&self->arrivals, sample->arrival);
    self->listener->on_sample(self->listener, sample);
}

static void read_network(tracker *self)
{
    network_result result = NETWORK_IGNORED;
    for (int i = 0; i < DATAGRAMS_PER_WAKE && result != NETWORK_EMPTY; i++) {
        tracker_sample sample;
        result = network_source_read(self->network, &sample);
        self->counts.corrupt += result == NETWORK_CORRUPT;
        if (result == NETWORK_SAMPLE)
            take_sample(self, &sample, network_source_format(self->network));
    }
}

static void read_serial(tracker *self)
{
    serial_source_read(&self->serial);
    tracker_sample sample;
    for (line_result result; (result = serial_source_next(&self->serial, &sample)) != LINE_NONE;) {
        self->counts.corrupt += result == LINE_CORRUPT;
        if (result == LINE_SAMPLE)
            take_sample(self, &sample, line_format_name(self->serial.parser.format));
    }
}

static int descriptor(const tracker *self)
{
    if (self->network)
        return network_source_descriptor(self->network);
    return self->serial.port ? serial_port_descriptor(self->serial.port) : -1;
}

/* `time` is from before the last poll, so that a stall of this thread is not taken for silence. */
static void check_state(tracker *self, double time)
{
    if (descriptor(self) < 0)
        enter(self, TRACKER_UNPLUGGED, self->serial.trouble.message);
    else if (self->counts.samples == 0)
        enter(self, TRACKER_WAITING, "no pose yet");
    else if (self->counts.state != TRACKER_ACTIVE || time > self->arrivals.last + SILENCE)
        enter(self, TRACKER_SILENT, "no poses; the last one holds");
}

static void *run(void *context)
{
    tracker *self = context;
    check_state(self, clock_seconds());
    while (!self->stop) {
        const double time = clock_seconds();
        struct pollfd source = {.fd = descriptor(self), .events = POLLIN};
        if (poll(&source, 1, WAKE_MILLISECONDS) > 0)
            (self->network ? read_network : read_serial)(self);
        check_state(self, time);
        if (!self->network)
            serial_source_maintain(&self->serial, self->counts.state == TRACKER_ACTIVE);
        publish(self);
    }
    return NULL;
}

static bool open_source(tracker *self, const tracker_options *options, vahd_error *error)
{
    if (!network_source_is_named(options->source)) {
        if (options->mapping)
            return fail_input(error, "--tracker-mapping is for --tracker osc:PORT; leave it out");
        return serial_source_open(&self->serial, options, error);
    }
    if (options->baud || options->mode != TRACKER_MODE_KEPT)
        return fail_input(error, "%s is for a serial tracker, not for %s; leave it out",
                          options->baud ? "--baud" : "--tracker-mode", options->source);
    self->network = network_source_open(options->source, options->bind, options->mapping, error);
    return self->network;
}

static void release(tracker *self)
{
    network_source_close(self->network);
    serial_source_close(&self->serial);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

tracker *tracker_open(const tracker_options *options, tracker_listener *listener, vahd_error *error)
{
    tracker *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->listener = listener;
    self->name = options->source;
    pthread_mutex_init(&self->lock, NULL);
    if (open_source(self, options, error) && thread_start(&self->thread, run, self, error))
        return self;
    release(self);
    return NULL;
}

void tracker_close(tracker *self)
{
    if (!self)
        return;
    self->stop = true;
    pthread_join(self->thread, NULL);
    release(self);
}

tracker_statistics tracker_get_statistics(tracker *self)
{
    pthread_mutex_lock(&self->lock);
    const tracker_statistics statistics = self->published;
    pthread_mutex_unlock(&self->lock);
    return statistics;
}

static const char *const modes[] = {"imu", "ndof", NULL};

const setting tracker_settings[] = {
    {"tracker", "SOURCE",
     "auto for the one Teensy, a serial port, opentrack, or iem:PORT, sparta:PORT, berta:PORT, "
     "bridgehead:PORT or osc:PORT",
     parse_text, .offset = offsetof(tracker_options, source)},
    /* Lower rates are too slow for poses, and some start a board's boot loader. */
    {"baud", "RATE", "of a serial tracker (found by itself)", parse_count,
     .offset = offsetof(tracker_options, baud), .minimum = 2400, .maximum = 4000000},
    {"tracker-mode", "imu|ndof", "run our own tracker without or with its compass (as it is)",
     parse_choice, .offset = offsetof(tracker_options, mode), .choices = modes},
    {"tracker-mapping", "MAPPING", "what the messages to osc:PORT mean", parse_text,
     .offset = offsetof(tracker_options, mapping)},
    {0},
};
