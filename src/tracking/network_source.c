/* A tracker that sends its poses over UDP unasked: OpenTrack, or one of the OSC dialects. */
#include "core/clock.h"
#include "core/memory.h"
#include "core/setting.h"
#include "net/osc_packet.h"
#include "net/udp.h"
#include "tracking/osc_mapping.h"
#include "tracking/source.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct network_source network_source;
typedef bool datagram_reader(network_source *self, size_t size, mapped_pose *pose);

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
    mapped_pose pose;
    osc_packet packet;
    char datagram[OSC_MAX_BYTES];
};

static bool read_osc(network_source *self, size_t size, mapped_pose *pose)
{
    bool fits = osc_packet_decode(&self->packet, self->datagram, size, NULL);
    for (size_t i = 0; fits && i < self->packet.count; i++)
        fits = mapped_pose_take(pose, &self->mapping, &self->packet.messages[i]);
    osc_packet_release(&self->packet);
    return fits;
}

/* Six little-endian doubles: x, y, z, yaw, pitch, roll. */
static bool read_opentrack(network_source *self, size_t size, mapped_pose *pose)
{
    union {
        uint64_t bits;
        double number;
    } sent[6];
    if (size != sizeof sent)
        return false;
    memcpy(sent, self->datagram, sizeof sent);
    for (size_t i = 0; i < COUNT_OF(sent); i++)
        sent[i].bits = le64toh(sent[i].bits);
    return mapped_pose_take(
        pose, &self->mapping,
        MESSAGE("/angles", NUMBER(sent[3].number), NUMBER(sent[4].number), NUMBER(sent[5].number)));
}

static const dialect dialects[] = {
    {"opentrack", read_opentrack, "/angles -yaw,pitch,-roll", 4242},
    /* SceneRotator is told how to turn the scene, which is the inverse of the head's turn. */
    {"iem", read_osc,
     "/SceneRotator/ypr -yaw,pitch,-roll /SceneRotator/yaw -yaw /SceneRotator/pitch pitch "
     "/SceneRotator/roll -roll order=rpy /SceneRotator/quaternions w,x,y,z conjugate",
     0},
    {"sparta", read_osc, "/ypr yaw,-pitch,roll /yaw yaw /pitch -pitch /roll roll", 0},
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
    static const setting range = {.minimum = 1, .maximum = UINT16_MAX};
    const char *colon = strchr(name, ':');
    *port = kind->default_port;
    if (colon)
        return parse_count(&range, colon + 1, port, error) || fail_within(error, "the UDP port");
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

static bool start(network_source *self, const char *name, const char *bind, const char *mapping,
                  vahd_error *error)
{
    self->dialect = find_dialect(name);
    self->source.place = name;
    self->source.format = self->dialect->name;
    size_t port;
    udp_peer local;
    if (!find_port(self->dialect, name, &port, error) || !choose_mapping(self, mapping, error) ||
        !udp_peer_parse(bind, port, &local, error))
        return false;
    self->source.descriptor = udp_listen(&local, error);
    return self->source.descriptor >= 0;
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    network_source *self = allocate(1, sizeof *self, error);
    if (self && start(self, options->source, options->bind, options->mapping, error))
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
    mapped_pose trial = self->pose;
    trial.is_new = false;
    if (!self->dialect->read(self, (size_t)size, &trial))
        return SOURCE_CORRUPT;
    self->pose = trial;
    if (!trial.is_new)
        return SOURCE_IGNORED;
    *sample = (tracker_sample){.orientation = trial.orientation, .arrival = arrival};
    return SOURCE_SAMPLE;
}

const tracker_protocol network_protocol = {
    .is_named = is_named,
    .takes = TAKES_MAPPING,
    .open = open_source,
    .close = close_source,
    .next = next,
};
