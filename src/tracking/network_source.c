/* A tracker that sends its poses over UDP unasked: OpenTrack, or one of the OSC dialects. */
#include "core/clock.h"
#include "core/memory.h"
#include "core/setting.h"
#include "net/osc_packet.h"
#include "net/udp.h"
#include "tracking/osc_mapping.h"
#include "tracking/sensor_choice.h"

#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct network_source network_source;

/* What the datagrams have said so far. A position goes out with the next orientation, or by
 * itself if none has come since the position before. */
typedef struct {
    mapped_pose pose;
    bool has_position, lacks_orientation;
} head_report;

/* Both are false for what does not fit the dialect. */
typedef bool datagram_reader(network_source *self, size_t size, head_report *report);
typedef bool message_reader(network_source *self, const message *received, head_report *report);

typedef struct {
    const char *name;
    datagram_reader *read;
    const char *mapping; /* NULL for the user's */
    size_t default_port; /* 0 for none */
} dialect;

struct network_source {
    tracker_source source; /* first, so that it leads back here */
    const dialect *dialect;
    osc_mapping mapping;
    head_report report;
    sensor_choice object; /* of a TASCAR scene */
    osc_packet packet;
    char datagram[OSC_MAX_BYTES];
};

static bool read_messages(network_source *self, size_t size, head_report *report,
                          message_reader *take)
{
    bool fits = osc_packet_decode(&self->packet, self->datagram, size, NULL);
    if (!fits)
        source_saw_instead(&self->source, "datagrams of %zu bytes that are not OSC", size);
    for (size_t i = 0; fits && i < self->packet.count; i++) {
        const message *next = &self->packet.messages[i];
        fits = take(self, next, report);
        if (!report->pose.is_new && !(report->pose.has_moved && report->lacks_orientation))
            source_saw_instead(&self->source,
                               "OSC to %.60s with %zu arguments, where vahd expects %.60s with %zu",
                               next->address, next->count, self->mapping.routes[0].address,
                               self->mapping.routes[0].count);
    }
    osc_packet_release(&self->packet);
    return fits;
}

static bool take_mapped(network_source *self, const message *received, head_report *report)
{
    return mapped_pose_take(&report->pose, &self->mapping, received);
}

static bool read_osc(network_source *self, size_t size, head_report *report)
{
    return read_messages(self, size, report, take_mapped);
}

static bool take_position(head_report *report, vector3 position)
{
    report->pose.has_moved = true;
    report->pose.position = position;
    return isfinite(position.x) && isfinite(position.y) && isfinite(position.z);
}

/* NaN for a text. */
static double number_at(const message *received, size_t index)
{
    return received->arguments[index].type == 's' ? NAN : received->arguments[index].number;
}

/* ADM's x points right and its y to the front. Its unit has no fixed length; we take a metre. */
static bool take_adm(network_source *self, const message *received, head_report *report)
{
    if (strcmp(received->address, "/adm/lis/xyz") != 0)
        return take_mapped(self, received, report);
    return received->count == 3 &&
           take_position(report, (vector3){number_at(received, 1), -number_at(received, 0),
                                           number_at(received, 2)});
}

static bool read_adm(network_source *self, size_t size, head_report *report)
{
    return read_messages(self, size, report, take_adm);
}

/* The module pos2osc sends OBJECT/pos and OBJECT/rot, or in its mode 1 both in OBJECT/pos. */
static bool take_tascar(network_source *self, const message *received, head_report *report)
{
    const char *kind = strrchr(received->address, '/');
    const bool has_position = strcmp(kind, "/pos") == 0;
    const bool has_angles = strcmp(kind, "/rot") == 0 || (has_position && received->count == 6);
    if (!has_position && !has_angles)
        return take_mapped(self, received, report);
    char name[SENSOR_NAME_SIZE] = "/";
    if (kind > received->address)
        snprintf(name, sizeof name, "%.*s", (int)(kind - received->address), received->address);
    if (has_angles ? !sensor_choice_takes(&self->object, name, clock_seconds(), &self->source)
                   : strcmp(name, self->object.chosen) != 0)
        return true;
    if (received->count != (has_position && has_angles ? 6 : 3) ||
        (has_position &&
         !take_position(report, (vector3){number_at(received, 0), number_at(received, 1),
                                          number_at(received, 2)})))
        return false;
    return !has_angles ||
           take_mapped(self, &(message){"/rot", 3, received->arguments + received->count - 3},
                       report);
}

static bool read_tascar(network_source *self, size_t size, head_report *report)
{
    return read_messages(self, size, report, take_tascar);
}

/* Six little-endian doubles: centimetres to the left, up and back, then yaw, pitch and roll. */
static bool read_opentrack(network_source *self, size_t size, head_report *report)
{
    union {
        uint64_t bits;
        double number;
    } sent[6];
    if (size != sizeof sent) {
        const bool is_osc = size > 0 && (*self->datagram == '/' || *self->datagram == '#');
        source_saw_instead(&self->source,
                           "%s of %zu bytes, where vahd expects OpenTrack's \"UDP over network\"",
                           is_osc ? "OSC packets" : "datagrams", size);
        return false;
    }
    memcpy(sent, self->datagram, sizeof sent);
    for (size_t i = 0; i < COUNT_OF(sent); i++)
        sent[i].bits = le64toh(sent[i].bits);
    const vector3 centimetres = {-sent[2].number, sent[0].number, sent[1].number};
    /* A sender that has no position may put anything there. */
    report->has_position = report->pose.has_moved =
        take_position(report, vector_scale(centimetres, 0.01));
    return mapped_pose_take(
        &report->pose, &self->mapping,
        MESSAGE("/angles", NUMBER(sent[3].number), NUMBER(sent[4].number), NUMBER(sent[5].number)));
}

static const dialect dialects[] = {
    {"opentrack", read_opentrack, "/angles -yaw,pitch,-roll", 4242},
    {"opentrack-osc", read_osc, "/bridge/quat w,-y,-z,x", 53101},
    /* SceneRotator is told how to turn the scene, which is the inverse of the head's turn. */
    {"iem", read_osc,
     "/SceneRotator/ypr -yaw,pitch,-roll /SceneRotator/yaw -yaw /SceneRotator/pitch pitch "
     "/SceneRotator/roll -roll order=rpy /SceneRotator/quaternions w,x,y,z conjugate",
     0},
    /* SPARTA's Rotator turns the scene by a quaternion whose x and z have changed places. */
    {"sparta", read_osc,
     "/ypr yaw,-pitch,roll /yaw yaw /pitch -pitch /roll roll /quaternion w,-z,-y,-x", 0},
    {"tascar", read_tascar, "/rot yaw,-pitch,roll order=rpy", 0},
    {"adm", read_adm, "/adm/lis/ypr yaw,pitch,roll", 4001},
    {"berta", read_osc, "/listener/orientation skip,-yaw,pitch,roll radians", 0},
    {"bridgehead", read_osc, "/ypr yaw,pitch,roll /quaternion w,x,y,z", 0},
    {"osc", read_osc, NULL, 0},
};

static const dialect *find_dialect(const char *name)
{
    for (const dialect *d = dialects; d < dialects + COUNT_OF(dialects); d++)
        if (source_name_is(name, d->name))
            return d;
    return NULL;
}

static bool is_named(const char *name)
{
    return find_dialect(name) != NULL;
}

static bool find_port(const dialect *kind, const char *name, size_t *port, vahd_error *error)
{
    const char *colon = strchr(name, ':');
    *port = kind->default_port;
    if (colon)
        return udp_port_parse(colon + 1, port, error);
    return *port || fail_input(error, "the UDP port is missing; write it like %s:9000", name);
}

static bool choose_mapping(network_source *self, const char *given, vahd_error *error)
{
    const char *fixed = self->dialect->mapping;
    if (fixed && given)
        return fail_input(error, "its mapping is fixed; drop --tracker-mapping, or use osc:PORT");
    if (!fixed && !given)
        return fail_input(error, "senders differ in what their angles mean; add a "
                                 "--tracker-mapping, such as '/ypr yaw,pitch,roll'");
    return osc_mapping_parse(fixed ? fixed : given, &self->mapping, error) ||
           fail_within(error, "--tracker-mapping");
}

static bool start(network_source *self, const tracker_options *options, vahd_error *error)
{
    const char *name = options->source;
    self->dialect = find_dialect(name);
    self->source.place = name;
    self->source.format = self->dialect->name;
    if (options->sensor && self->dialect->read != read_tascar)
        return fail_input(error, "it has only one sensor; leave out --tracker-sensor");
    self->report.pose.orientation = QUATERNION_IDENTITY;
    self->object = sensor_choice_start(options->sensor);
    size_t port;
    udp_peer local;
    if (!find_port(self->dialect, name, &port, error) ||
        !choose_mapping(self, options->mapping, error) ||
        !udp_peer_parse(options->bind, port, &local, error))
        return false;
    self->source.descriptor = udp_listen(&local, error);
    return self->source.descriptor >= 0;
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    network_source *self = allocate(1, sizeof *self, error);
    if (self && start(self, options, error))
        return &self->source;
    error_prefix(error, "%s", options->source);
    free(self);
    return NULL;
}

static void close_source(tracker_source *source)
{
    close(source->descriptor);
    free(source);
}

static source_result next(tracker_source *source, tracker_sample *sample)
{
    network_source *self = (network_source *)source;
    udp_peer sender;
    const ssize_t size =
        udp_receive(self->source.descriptor, self->datagram, sizeof self->datagram, &sender);
    if (size < 0)
        return SOURCE_EMPTY;
    const double arrival = clock_seconds();
    head_report trial = self->report;
    trial.pose.is_new = trial.pose.has_moved = false;
    if (!self->dialect->read(self, (size_t)size, &trial))
        return SOURCE_CORRUPT;
    const bool goes_alone = trial.pose.has_moved && trial.lacks_orientation;
    trial.has_position |= trial.pose.has_moved;
    trial.lacks_orientation =
        !trial.pose.is_new && (trial.pose.has_moved || trial.lacks_orientation);
    self->report = trial;
    if (!trial.pose.is_new && !goes_alone)
        return SOURCE_IGNORED;
    *sample = (tracker_sample){.orientation = trial.pose.orientation,
                               .arrival = arrival,
                               .has_position = trial.has_position,
                               .position = trial.pose.position};
    return SOURCE_SAMPLE;
}

const tracker_protocol network_protocol = {
    .is_named = is_named,
    .takes = TAKES_MAPPING | TAKES_SENSOR,
    .open = open_source,
    .close = close_source,
    .next = next,
};
