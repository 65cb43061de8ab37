#include "tracking/tracker.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/thread.h"
#include "tracking/diagnosis.h"
#include "tracking/osc_mapping.h"
#include "tracking/rate_meter.h"
#include "tracking/source.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double SILENCE = 0.5; /* seconds */

enum {
    WAKE_MILLISECONDS = 100
};

struct tracker {
    tracker_listener *listener;
    tracker_source *source;
    tracker_options options; /* the source's, without a correction */
    osc_mapping correction;  /* empty for none */

    /* The thread's own. */
    tracker_statistics counts;
    rate_meter arrivals;
    diagnosis diagnosis;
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

static const char *remark_of(const tracker *self)
{
    return *self->diagnosis.text ? self->diagnosis.text : self->source->remark;
}

static void publish(tracker *self)
{
    self->counts.rate = self->arrivals.rate;
    self->counts.jitter = self->arrivals.jitter;
    self->counts.lost = self->source->lost;
    self->counts.baud = self->source->baud;
    snprintf(self->counts.diagnosis, sizeof self->counts.diagnosis, "%.191s", remark_of(self));
    pthread_mutex_lock(&self->lock);
    self->published = self->counts;
    pthread_mutex_unlock(&self->lock);
}

/* Tells the listener, unless that would only repeat the last time. */
static void enter(tracker *self, tracker_state state, const char *condition)
{
    const char *remark = remark_of(self);
    char detail[sizeof self->detail];
    if (state == TRACKER_UNPLUGGED)
        snprintf(detail, sizeof detail, "%s", condition);
    else
        snprintf(detail, sizeof detail, "%s: %s%s%s", self->source->place, condition,
                 *remark ? "; " : "", remark);
    /* While a port is away, only a cause that the user must cure is reported. */
    const bool is_routine =
        state == TRACKER_UNPLUGGED && self->source->trouble.status != VAHD_BAD_INPUT;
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
    else if (self->counts.state != TRACKER_ACTIVE && !sample->has_device_time &&
             !self->source->has_fixed_heading && sample->heading == HEADING_KEPT)
        sample->heading = HEADING_UNCERTAIN;
    snprintf(self->counts.format, sizeof self->counts.format, "%s", format);
    enter(self, TRACKER_ACTIVE, format);
    self->counts.samples++;
    rate_meter_add(&self->arrivals, sample->arrival);
    self->listener->on_sample(self->listener, sample);
}

static source_result check_sample(tracker *self, tracker_sample *sample)
{
    if (!diagnosis_take_sample(&self->diagnosis, self->source, sample))
        return SOURCE_IGNORED;
    if (self->correction.count == 0)
        return SOURCE_SAMPLE;
    sample->has_gyro = false; /* its axes are not corrected */
    sample->position = osc_mapping_correct_position(&self->correction, sample->position);
    return osc_mapping_correct(&self->correction, &sample->orientation) ? SOURCE_SAMPLE
                                                                        : SOURCE_CORRUPT;
}

static void read_source(tracker *self)
{
    tracker_source *source = self->source;
    if (source->protocol->receive)
        source->protocol->receive(source);
    source_result result = SOURCE_IGNORED;
    for (int i = 0; i < SOURCE_READS_PER_WAKE && result != SOURCE_EMPTY; i++) {
        tracker_sample sample;
        result = source->protocol->next(source, &sample);
        if (result == SOURCE_SAMPLE)
            result = check_sample(self, &sample);
        if (result == SOURCE_CORRUPT && !*source->instead)
            source_saw_instead(source, "data in another format");
        self->counts.corrupt += result == SOURCE_CORRUPT;
        if (result == SOURCE_SAMPLE)
            take_sample(self, &sample, source->format);
    }
}

/* `time` is from before the last poll, so that a stall of this thread is not taken for silence. */
static void check_state(tracker *self, double time)
{
    if (self->source->descriptor < 0)
        enter(self, TRACKER_UNPLUGGED, self->source->trouble.message);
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
        struct pollfd source = {.fd = self->source->descriptor, .events = POLLIN};
        if (poll(&source, 1, WAKE_MILLISECONDS) > 0)
            read_source(self);
        diagnosis_update(&self->diagnosis, self->source, self->counts.state == TRACKER_ACTIVE,
                         time);
        check_state(self, time);
        if (self->source->protocol->maintain)
            self->source->protocol->maintain(self->source, self->counts.state == TRACKER_ACTIVE);
        publish(self);
    }
    return NULL;
}

static void release(tracker *self)
{
    source_close(self->source);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

/* A source other than osc:PORT has no use for a mapping, which then corrects its poses. */
static bool take_correction(tracker *self, vahd_error *error)
{
    const char *text = self->options.mapping;
    if (!text || source_name_is(self->options.source, "osc"))
        return true;
    self->options.mapping = NULL;
    quaternion probe = QUATERNION_IDENTITY;
    const bool is_correction = strstr(text, "/angles") || strstr(text, "/quaternion");
    if (is_correction && !osc_mapping_parse(text, &self->correction, error))
        return fail_within(error, "--tracker-mapping");
    return osc_mapping_correct(&self->correction, &probe) ||
           fail_input(error, "--tracker-mapping is for --tracker osc:PORT, unless it corrects "
                             "'/angles yaw,pitch,roll' or '/quaternion w,x,y,z'");
}

tracker *tracker_open(const tracker_options *options, tracker_listener *listener, vahd_error *error)
{
    tracker *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->listener = listener;
    pthread_mutex_init(&self->lock, NULL);
    self->options = *options;
    if (take_correction(self, error))
        self->source = source_open(&self->options, error);
    if (self->source && thread_start(&self->thread, "vahd-tracker", run, self, error))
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
static const char *const axes[] = {"y", "z", NULL};
static const char *const ears[] = {"left", "right", NULL};

const setting tracker_settings[] = {
    {"tracker", "SOURCE",
     "auto for the one Teensy, a serial port, supperware, polhemus:PATH, natnet:HOST[:PORT], "
     "opentrack, opentrack-osc, adm, or tascar:PORT, iem:PORT, sparta:PORT, berta:PORT, "
     "bridgehead:PORT or osc:PORT",
     parse_text, .offset = offsetof(tracker_options, source)},
    /* Lower rates are too slow for poses, and some start a board's boot loader. */
    {"baud", "RATE", "of a serial tracker (found by itself)", parse_count,
     .offset = offsetof(tracker_options, baud), .minimum = 2400, .maximum = 4000000},
    {"tracker-mode", "imu|ndof", "run our own tracker without or with its compass (as it is)",
     parse_choice, .offset = offsetof(tracker_options, mode), .choices = modes},
    {"tracker-mapping", "MAPPING",
     "what the messages to osc:PORT mean, or how to correct another source; 'vahd tracker learn' "
     "finds it",
     parse_text, .offset = offsetof(tracker_options, mapping)},
    {"tracker-sensor", "ID",
     "the Polhemus station (1), or the NatNet rigid body or TASCAR object (the only one), that is "
     "the head",
     parse_text, .offset = offsetof(tracker_options, sensor)},
    {"tracker-up", "y|z", "the up axis in Motive's streaming settings (y)", parse_choice,
     .offset = offsetof(tracker_options, up), .choices = axes},
    {"tracker-cable", "left|right", "the ear at which a Supperware's cable leaves (as it is set)",
     parse_choice, .offset = offsetof(tracker_options, cable), .choices = ears},
    {0},
};
