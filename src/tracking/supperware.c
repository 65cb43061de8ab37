#include "tracking/supperware.h"

#include "core/clock.h"
#include "core/memory.h"
#include "jack/midi_link.h"

#include <stdlib.h>
#include <string.h>

static const double REQUEST_INTERVAL = 1; /* seconds */
static const uint8_t HEADER[] = {0xF0, 0x00, 0x21, 0x42};

enum {
    POSE = 0x40, /* then one of the two forms, and two bytes for each value */
    FORM_ANGLES = 0,
    FORM_QUATERNION = 1,
    END = 0xF7
};

source_result supperware_parse(const uint8_t *bytes, size_t size, quaternion *orientation)
{
    if (size < sizeof HEADER + 2 || memcmp(bytes, HEADER, sizeof HEADER) != 0)
        return SOURCE_IGNORED;
    const uint8_t kind = bytes[sizeof HEADER], form = bytes[sizeof HEADER + 1];
    if (kind != POSE || form > FORM_QUATERNION)
        return SOURCE_IGNORED;
    const size_t count = form == FORM_ANGLES ? 3 : 4;
    if (size != sizeof HEADER + 2 + 2 * count + 1 || bytes[size - 1] != END)
        return SOURCE_CORRUPT;
    double v[4] = {0};
    const uint8_t *pair = bytes + sizeof HEADER + 2;
    for (size_t i = 0; i < count; i++, pair += 2) {
        if (pair[0] > 127 || pair[1] > 127)
            return SOURCE_CORRUPT;
        /* 14 bits in two's complement, 11 of them after the point. */
        const int whole = 128 * pair[0] + pair[1];
        v[i] = (whole < 8192 ? whole : whole - 16384) / 2048.0;
    }
    if (form == FORM_ANGLES) {
        *orientation =
            quaternion_from_angles((angles){degrees(v[0]), degrees(v[1]), degrees(v[2])});
        return SOURCE_SAMPLE;
    }
    /* Its x points right and its y to the front. */
    *orientation = (quaternion){v[0], v[2], -v[1], v[3]};
    const double length = hypot(v[0], vector_length((vector3){v[1], v[2], v[3]}));
    return fabs(length - 1) < 0.02 && quaternion_normalise(orientation) ? SOURCE_SAMPLE
                                                                        : SOURCE_CORRUPT;
}

typedef struct {
    tracker_source source; /* first, so that it leads back here */
    midi_link *link;
    tracker_cable cable;
    bool is_set_up; /* since it was connected */
    size_t departures;
    throttle requests;
} supperware_source;

static void send_command(supperware_source *self, const uint8_t *command, size_t size)
{
    midi_message message = {.size = sizeof HEADER + size + 1};
    memcpy(message.bytes, HEADER, sizeof HEADER);
    memcpy(message.bytes + sizeof HEADER, command, size);
    message.bytes[message.size - 1] = END;
    midi_link_send(self->link, &message);
}

#define SEND(self, ...)                                                                            \
    send_command(self, (uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))

static void set_up(supperware_source *self)
{
    if (self->cable != TRACKER_CABLE_KEPT)
        SEND(self, 0x00, 0x04, self->cable == TRACKER_CABLE_LEFT ? 0x02 : 0x03);
    SEND(self, 0x00, 0x00, 0x28, 0x01, 0x05, 0x03, 0x40); /* on, 100 Hz, quaternions */
    /* Each of these would turn the front towards where the listener has been looking. */
    SEND(self, 0x00, 0x03, 0x68); /* no slow pull to the centre, and no compass */
    SEND(self, 0x01, 0x01, 0x04); /* no travel mode */
    self->is_set_up = true;
    self->requests.next = clock_seconds() + REQUEST_INTERVAL;
}

static bool is_named(const char *name)
{
    return source_name_is(name, "supperware");
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    const char *colon = strchr(options->source, ':');
    const char *device = colon && colon[1] ? colon + 1 : "Head Tracker";
    supperware_source *self = allocate(1, sizeof *self, error);
    if (!self || !(self->link = midi_link_open(device, error))) {
        free(self);
        return NULL;
    }
    self->source = (tracker_source){.descriptor = midi_link_descriptor(self->link),
                                    .place = options->source,
                                    .format = "supperware"};
    self->cable = options->cable;
    return &self->source;
}

static void close_source(tracker_source *source)
{
    supperware_source *self = (supperware_source *)source;
    if (self->is_set_up)
        SEND(self, 0x00, 0x00, 0x40); /* off */
    midi_link_close(self->link);
    free(self);
}

static source_result next(tracker_source *source, tracker_sample *sample)
{
    supperware_source *self = (supperware_source *)source;
    midi_message message;
    if (!midi_link_read(self->link, &message))
        return SOURCE_EMPTY;
    quaternion orientation;
    const source_result result = supperware_parse(message.bytes, message.size, &orientation);
    if (result != SOURCE_SAMPLE)
        return result;
    /* The first pose sets the front, so it should not be one from another program's settings. */
    if (!self->is_set_up)
        return SOURCE_IGNORED;
    /* It is powered by its cable, so it has restarted if it was away. */
    const size_t departures = midi_link_get_status(self->link).departures;
    *sample =
        (tracker_sample){.orientation = orientation,
                         .arrival = message.arrival,
                         .heading = departures > self->departures ? HEADING_NEW : HEADING_KEPT};
    self->departures = departures;
    return SOURCE_SAMPLE;
}

static void maintain(tracker_source *source, bool poses_arrive)
{
    supperware_source *self = (supperware_source *)source;
    const midi_status status = midi_link_get_status(self->link);
    source->descriptor = status.is_away ? -1 : midi_link_descriptor(self->link);
    source->trouble = status.trouble;
    if (!status.is_connected)
        self->is_set_up = false;
    else if (!self->is_set_up ||
             (!poses_arrive && throttle_allows(&self->requests, REQUEST_INTERVAL)))
        set_up(self);
}

const tracker_protocol supperware_protocol = {
    .is_named = is_named,
    .takes = TAKES_CABLE,
    .open = open_source,
    .close = close_source,
    .next = next,
    .maintain = maintain,
};
