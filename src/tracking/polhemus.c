#include "tracking/polhemus.h"

#include "core/memory.h"
#include "core/number.h"
#include "tracking/sensor_choice.h"
#include "tracking/serial_link.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const double METRES_PER_INCH = 0.0254;

enum {
    FIELDS = 6 /* x, y, z, azimuth, elevation, roll */
};

/* A record is two digits for the station, an error code, and fields that may touch each other. */
static const struct {
    const char *name;
    size_t header, width;
    const char *stop; /* ends continuous output */
} models[] = {{"fastrak", 3, 7, "c"}, {"patriot", 4, 9, "P"}};

static bool parse_fields(const char *text, size_t width, double values[FIELDS])
{
    for (size_t i = 0; i < FIELDS; i++) {
        char field[16] = {0};
        memcpy(field, text + i * width, width);
        /* Without its point, a field with one damaged byte could be a much larger number. */
        if (strspn(field, " +-.0123456789") != width || !strchr(field, '.') ||
            !number_parse(field, &values[i]))
            return false;
    }
    return fabs(values[3]) <= 180 && fabs(values[4]) <= 90 && fabs(values[5]) <= 180;
}

bool polhemus_parse(const char *line, size_t length, polhemus_record *record)
{
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        double v[FIELDS];
        if (length != models[i].header + FIELDS * models[i].width || line[0] != '0' ||
            !isdigit((unsigned char)line[1]) || !isprint((unsigned char)line[2]) ||
            !parse_fields(line + models[i].header, models[i].width, v))
            continue;
        /* Its y points right and its z down. */
        *record = (polhemus_record){models[i].name, line[1] - '0', line[2],
                                    quaternion_from_angles((angles){-v[3], v[4], v[5]}),
                                    vector_scale((vector3){v[0], -v[1], -v[2]}, METRES_PER_INCH)};
        return true;
    }
    return false;
}

typedef struct {
    serial_link link; /* first, so that it leads back here */
    sensor_choice station;
    char line[128];
    size_t length;
    bool is_in_step;  /* a line has ended since the port was opened */
    bool has_records; /* since the last request was due */
    bool needs_return;
} polhemus_source;

static bool is_named(const char *name)
{
    return source_name_is(name, "polhemus");
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    const char *colon = strchr(options->source, ':');
    if (!colon || !colon[1]) {
        error_set(error, VAHD_BAD_INPUT,
                  "%s: the serial port is missing; write it like polhemus:/dev/ttyUSB0",
                  options->source);
        return NULL;
    }
    polhemus_source *self = allocate(1, sizeof *self, error);
    if (!self || !serial_link_open(&self->link, colon + 1, options->baud, error)) {
        free(self);
        return NULL;
    }
    self->station = sensor_choice_start(options->sensor ? options->sensor : "1");
    return &self->link.source;
}

static void close_source(tracker_source *source)
{
    serial_link *link = (serial_link *)source;
    for (size_t i = 0; link->port && source->format && i < COUNT_OF(models); i++)
        if (strcmp(source->format, models[i].name) == 0)
            serial_port_send(link->port, models[i].stop);
    serial_link_close(link);
    free(source);
}

static source_result take_line(polhemus_source *self, size_t length, tracker_sample *sample)
{
    tracker_source *source = &self->link.source;
    const bool may_be_fragment = !self->is_in_step;
    self->is_in_step = true;
    polhemus_record record;
    if (!polhemus_parse(self->line, length, &record))
        return may_be_fragment ? SOURCE_IGNORED : SOURCE_CORRUPT;
    self->has_records = true;
    if (!source->format)
        source_clear_remark(source);
    source->format = record.model;
    if (!sensor_choice_takes_number(&self->station, record.station, self->link.arrival, source))
        return SOURCE_IGNORED;
    if (record.error_code != ' ') {
        source_remark(source, "it has sent error code '%c'; see its manual", record.error_code);
        return SOURCE_CORRUPT;
    }
    *sample = (tracker_sample){.orientation = record.orientation,
                               .arrival = self->link.arrival,
                               .has_position = true,
                               .position = record.position};
    return SOURCE_SAMPLE;
}

static source_result next(tracker_source *source, tracker_sample *sample)
{
    polhemus_source *self = (polhemus_source *)source;
    while (self->link.used < self->link.count) {
        const char byte = self->link.bytes[self->link.used++];
        const size_t length = self->length;
        if (byte != '\r' && byte != '\n') {
            if (length < sizeof self->line)
                self->line[self->length++] = byte;
        } else if (length > 0) {
            self->length = 0;
            return take_line(self, length, sample);
        }
    }
    return SOURCE_EMPTY;
}

/* "C" starts a Fastrak's continuous output. A Patriot also waits for a carriage return, which is
 * therefore sent only if nothing has come by the next attempt. */
static void maintain(tracker_source *source, bool poses_arrive)
{
    polhemus_source *self = (polhemus_source *)source;
    const link_event event = serial_link_maintain(&self->link, poses_arrive);
    if (event == LINK_RENEWED) {
        self->length = self->link.count = 0;
        self->is_in_step = self->has_records = self->needs_return = false;
    }
    if (event == LINK_NOT_DUE || !self->link.port)
        return;
    if (!self->has_records) {
        serial_port_send(self->link.port, self->needs_return ? "\r" : "C");
        if (!source->format && self->link.count > 0)
            source_remark(source, "bytes arrive, but no records; check --baud, and that the "
                                  "tracker has its factory output format");
    }
    self->needs_return = !self->has_records && !self->needs_return;
    self->has_records = false;
}

const tracker_protocol polhemus_protocol = {
    .is_named = is_named,
    .takes = TAKES_BAUD | TAKES_SENSOR,
    .open = open_source,
    .close = close_source,
    .receive = serial_link_receive,
    .next = next,
    .maintain = maintain,
};
