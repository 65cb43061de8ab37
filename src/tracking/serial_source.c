/* A serial tracker whose format is recognised from its lines: the baud rate and the mode. */
#include "core/clock.h"
#include "core/memory.h"
#include "tracking/line_parser.h"
#include "tracking/serial_link.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Seconds. */
static const double BAUD_PATIENCE = 0.4, MODE_PATIENCE = 1.5;
/* Never 134 or 1200, which send a Teensy and a Leonardo into their boot loaders. */
static const int BAUD_RATES[] = {SERIAL_DEFAULT_BAUD, 57600, 9600, 38400, 19200, 230400};

typedef struct {
    serial_link link; /* first, so that it leads back here */
    line_parser parser;
    tracker_options options;
    double garbled_since, mode_deadline;
    size_t baud_index;
    bool mode_asked;
    heading_change withheld;
} serial_source;

static bool is_named(const char *name)
{
    (void)name;
    return true;
}

static void start_connection(serial_source *self)
{
    self->garbled_since = self->mode_deadline = 0;
    self->mode_asked = false;
    line_parser_restart(&self->parser);
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    serial_source *self = allocate(1, sizeof *self, error);
    if (!self || !serial_link_open(&self->link, options->source, options->baud, error)) {
        free(self);
        return NULL;
    }
    self->options = *options;
    start_connection(self);
    return &self->link.source;
}

static void close_source(tracker_source *source)
{
    serial_link_close((serial_link *)source);
    free(source);
}

/* Text that is no pose, such as a sketch's greeting, still shows that the baud rate is right. */
static bool is_text(const char *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isprint((unsigned char)bytes[i]) && !isspace((unsigned char)bytes[i]))
            return false;
    return true;
}

static void receive(tracker_source *source)
{
    serial_source *self = (serial_source *)source;
    serial_link_receive(source);
    const serial_link *link = &self->link;
    if (is_text(link->bytes, link->count))
        return;
    if (self->garbled_since == 0)
        self->garbled_since = link->arrival;
    source_saw_instead(source, "bytes that are not text: a wrong baud rate, or a binary mode "
                               "(a Razor needs its text mode, #ot)");
}

static const char *mode_word(const serial_source *self)
{
    return self->options.mode == TRACKER_MODE_NDOF ? "ndof" : "imu";
}

static void ask_for_mode(serial_source *self)
{
    const bool ndof = self->options.mode == TRACKER_MODE_NDOF;
    serial_port_send_line(self->link.port, ndof ? "mode ndof" : "mode imu", NULL);
    self->mode_asked = true;
    self->mode_deadline = self->link.arrival + MODE_PATIENCE;
}

static void take_frame(serial_source *self, const tracker_frame *frame)
{
    const bool is_answer = frame->kind == FRAME_DONE || frame->kind == FRAME_REFUSED;
    if (frame->kind == FRAME_OTHER_VERSION) {
        source_remark(&self->link.source,
                      "its firmware speaks another version of the protocol; update vahd");
    } else if (is_answer && self->mode_asked && strcmp(frame->answer.command, "mode") == 0) {
        source_remark(&self->link.source, "%s",
                      frame->kind == FRAME_DONE ? "" : "it has refused --tracker-mode");
        self->mode_deadline = 0;
    } else if (frame->kind == FRAME_IDENTITY && self->options.mode != TRACKER_MODE_KEPT &&
               self->link.arrival >= self->mode_deadline &&
               strcasecmp(frame->identity.mode, mode_word(self)) != 0) {
        ask_for_mode(self); /* the board has restarted in another mode */
    }
}

/* A change of mode moves the heading, so no pose from before it may set the front. */
static bool is_in_mode(serial_source *self, tracker_sample *sample)
{
    if (self->options.mode == TRACKER_MODE_KEPT)
        return true;
    if (self->parser.format != FORMAT_VAHD)
        source_remark(&self->link.source, "--tracker-mode has no effect on it");
    else if (!self->mode_asked)
        ask_for_mode(self);
    if (self->withheld > sample->heading)
        sample->heading = self->withheld;
    const bool waiting = self->link.arrival < self->mode_deadline;
    if (!waiting && self->mode_deadline > 0)
        source_remark(&self->link.source, "it has not confirmed --tracker-mode");
    self->withheld = waiting ? sample->heading : HEADING_KEPT;
    return !waiting;
}

static source_result next(tracker_source *source, tracker_sample *sample)
{
    serial_source *self = (serial_source *)source;
    serial_link *link = &self->link;
    line_result result = LINE_NONE;
    while (result == LINE_NONE && link->used < link->count)
        result = line_parser_take(&self->parser, link->bytes[link->used++], link->arrival, sample);
    source->lost = self->parser.history.lost;
    if (result == LINE_NONE)
        return SOURCE_EMPTY;
    if (result == LINE_CORRUPT) {
        if (!*source->instead && self->parser.heading_in_doubt)
            source_saw_instead(source, "a quaternion of zeros: the sensor has stopped");
        else if (!*source->instead)
            source_saw_instead(source, "lines that are no pose, such as '%.60s'",
                               self->parser.text);
        return SOURCE_CORRUPT;
    }
    self->garbled_since = 0;
    if (result == LINE_FRAME && self->parser.frame.kind == FRAME_IDENTITY)
        source_saw_instead(source, "only the board's status: its sensor does not answer");
    if (result == LINE_FRAME)
        take_frame(self, &self->parser.frame);
    if (result != LINE_SAMPLE || !is_in_mode(self, sample))
        return SOURCE_IGNORED;
    source->format = line_format_name(self->parser.format);
    return SOURCE_SAMPLE;
}

static void try_next_baud(serial_source *self)
{
    self->baud_index = (self->baud_index + 1) % COUNT_OF(BAUD_RATES);
    if (serial_port_set_baud(self->link.port, BAUD_RATES[self->baud_index], NULL))
        self->link.source.baud = BAUD_RATES[self->baud_index];
    self->garbled_since = 0;
}

static void maintain(tracker_source *source, bool poses_arrive)
{
    serial_source *self = (serial_source *)source;
    const link_event event = serial_link_maintain(&self->link, poses_arrive);
    if (event == LINK_RENEWED)
        start_connection(self);
    else if (event == LINK_QUIET && !self->options.baud && self->parser.format == FORMAT_NONE &&
             self->garbled_since > 0 && clock_seconds() > self->garbled_since + BAUD_PATIENCE)
        try_next_baud(self);
}

const tracker_protocol serial_protocol = {
    .is_named = is_named,
    .takes = TAKES_BAUD | TAKES_MODE,
    .open = open_source,
    .close = close_source,
    .receive = receive,
    .next = next,
    .maintain = maintain,
};
