#include "tracking/network_source.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/setting.h"
#include "net/osc_packet.h"
#include "net/udp.h"
#include "tracking/osc_mapping.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef bool datagram_reader(network_source *self, size_t size, mapped_pose *pose);

typedef struct {
    const char *name;
    datagram_reader *read;
    const char *mapping; /* NULL for the user's */
    size_t default_port; /* 0 for none */
} dialect;

struct network_source {
    const dialect *dialect;
    int descriptor;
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
    const size_t length = strcspn(name, ":");
    for (const dialect *d = dialects; d < dialects + COUNT_OF(dialects); d++)
        if (strlen(d->name) == length && strncmp(d->name, name, length) == 0)
            return d;
    return NULL;
}

bool network_source_is_named(const char *name)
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
    if (!self->dialect)
        return fail_input(error, "no such network tracker; see docs/tracking/protocols.md");
    size_t port;
    udp_peer local;
    if (!find_port(self->dialect, name, &port, error) || !choose_mapping(self, mapping, error) ||
        !udp_peer_parse(bind ? bind : "127.0.0.1", port, &local, error))
        return false;
    self->descriptor = udp_listen(&local, error);
    return self->descriptor >= 0;
}

network_source *network_source_open(const char *name, const char *bind, const char *mapping,
                                    vahd_error *error)
{
    network_source *self = allocate(1, sizeof *self, error);
    if (!self || start(self, name, bind, mapping, error))
        return self;
    error_prefix(error, "%s", name);
    free(self);
    return NULL;
}

void network_source_close(network_source *self)
{
    if (self)
        close(self->descriptor);
    free(self);
}

int network_source_descriptor(const network_source *self)
{
    return self->descriptor;
}

const char *network_source_format(const network_source *self)
{
    return self->dialect->name;
}

network_result network_source_read(network_source *self, tracker_sample *sample)
{
    udp_peer sender;
    const ssize_t size =
        udp_receive(self->descriptor, self->datagram, sizeof self->datagram, &sender);
    if (size < 0)
        return NETWORK_EMPTY;
    const double arrival = clock_seconds();
    mapped_pose trial = self->pose;
    trial.is_new = false;
    if (!self->dialect->read(self, (size_t)size, &trial))
        return NETWORK_CORRUPT;
    self->pose = trial;
    if (!trial.is_new)
        return NETWORK_IGNORED;
    *sample = (tracker_sample){.orientation = trial.orientation, .arrival = arrival};
    return NETWORK_SAMPLE;
}
