#include "tracking/natnet.h"

#include "core/clock.h"
#include "core/memory.h"
#include "net/udp.h"
#include "tracking/sensor_choice.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds. */
static const double REQUEST_INTERVAL = 0.25, KEEP_ALIVE_INTERVAL = 1, ABSENCE = 1;

/* A packet is little-endian, and starts with 16 bits each for its kind and the size of the rest. */
enum {
    CONNECT = 0,
    SERVER_INFO = 1,
    FRAME = 7,
    KEEP_ALIVE = 10
};

enum {
    COMMAND_PORT = 1510,
    HEADER_BYTES = 4,
    CONNECT_BYTES = 268,
    VERSION_OFFSET = 264, /* these two in the server's description */
    MULTICAST_OFFSET = 278,
    MARKER_BYTES = 12,
    BODY_BYTES = 38
};

/* Reading past the end gives zeros, and sets `has_failed`. */
typedef struct {
    const uint8_t *at;
    size_t left;
    bool has_failed;
} cursor;

static void skip(cursor *self, uint64_t bytes)
{
    self->has_failed |= bytes > self->left;
    const size_t step = self->has_failed ? self->left : (size_t)bytes;
    self->at += step;
    self->left -= step;
}

static uint32_t take_whole(cursor *self, size_t bytes)
{
    const uint8_t *start = self->at;
    skip(self, bytes);
    uint32_t value = 0;
    for (size_t i = 0; !self->has_failed && i < bytes; i++)
        value |= (uint32_t)start[i] << 8 * i;
    return value;
}

static double take_float(cursor *self)
{
    const union {
        uint32_t bits;
        float number;
    } value = {take_whole(self, 4)};
    return value.number;
}

static bool take_header(cursor *self, uint32_t kind)
{
    const uint32_t found = take_whole(self, 2), size = take_whole(self, 2);
    return !self->has_failed && found == kind && size <= self->left;
}

/* From version 4.1 on, the size in bytes follows the count of each section. */
static uint32_t take_count(cursor *self, natnet_version version)
{
    const uint32_t count = take_whole(self, 4);
    if (version.major > 4 || (version.major == 4 && version.minor >= 1))
        skip(self, 4);
    return count;
}

bool natnet_parse_server(const uint8_t *packet, size_t size, natnet_version *version,
                         bool *is_multicast)
{
    if (!take_header(&(cursor){packet, size, false}, SERVER_INFO) || size < VERSION_OFFSET + 4)
        return false;
    *version = (natnet_version){packet[VERSION_OFFSET], packet[VERSION_OFFSET + 1]};
    *is_multicast = size > MULTICAST_OFFSET && packet[MULTICAST_OFFSET];
    return true;
}

bool natnet_parse_frame(const uint8_t *packet, size_t size, natnet_version version,
                        natnet_frame *frame)
{
    cursor in = {packet, size, false};
    if (!take_header(&in, FRAME))
        return false;
    frame->number = take_whole(&in, 4);
    for (uint32_t sets = take_count(&in, version); sets > 0 && !in.has_failed; sets--) {
        skip(&in, strnlen((const char *)in.at, in.left) + 1); /* its name */
        skip(&in, (uint64_t)take_whole(&in, 4) * MARKER_BYTES);
    }
    skip(&in, (uint64_t)take_count(&in, version) * MARKER_BYTES); /* markers of no set */
    frame->body_count = take_count(&in, version);
    frame->bodies = in.at;
    skip(&in, (uint64_t)frame->body_count * BODY_BYTES);
    return !in.has_failed;
}

bool natnet_parse_body(const natnet_frame *frame, size_t index, natnet_body *body)
{
    cursor in = {frame->bodies + index * BODY_BYTES, BODY_BYTES, false};
    body->id = (int32_t)take_whole(&in, 4);
    double v[8]; /* x, y, z; the quaternion with w last; the markers' mean error */
    for (size_t i = 0; i < COUNT_OF(v); i++)
        v[i] = take_float(&in);
    body->is_tracked = take_whole(&in, 2) & 1;
    body->position = (vector3){v[0], v[1], v[2]};
    body->orientation = (quaternion){v[6], v[3], v[4], v[5]};
    const double length = hypot(v[6], vector_length((vector3){v[3], v[4], v[5]}));
    return isfinite(v[0] + v[1] + v[2]) && fabs(length - 1) < 0.01 &&
           quaternion_normalise(&body->orientation);
}

typedef struct {
    tracker_source source; /* first, so that it leads back here */
    udp_peer server;
    int socket;
    bool is_z_up;
    bool is_hidden; /* the cameras did not see the head in the last frame */
    sensor_choice body;
    natnet_version version; /* 0.0 until the server has named one that we read */
    char format[32];
    double heard_at, frame_at;
    uint32_t frame_number;
    throttle requests, keep_alives;
    uint8_t packet[UINT16_MAX];
} natnet_source;

static bool is_named(const char *name)
{
    return source_name_is(name, "natnet");
}

static bool open_socket(natnet_source *self, const char *name, vahd_error *error)
{
    const char *colon = strchr(name, ':');
    if (!colon || !colon[1])
        return fail_input(error, "Motive's address is missing; write it like natnet:127.0.0.1");
    char host[64];
    snprintf(host, sizeof host, "%.*s", (int)strcspn(colon + 1, ":"), colon + 1);
    const char *port_colon = strchr(colon + 1, ':');
    size_t port = COMMAND_PORT;
    if (port_colon && !udp_port_parse(port_colon + 1, &port, error))
        return false;
    const bool is_local = strcmp(host, "localhost") == 0 || strncmp(host, "127.", 4) == 0;
    udp_peer local;
    return udp_peer_parse(host, port, &self->server, error) &&
           udp_peer_parse(is_local ? "127.0.0.1" : "0.0.0.0", 0, &local, error) &&
           (self->socket = udp_listen(&local, error)) >= 0;
}

static tracker_source *open_source(const tracker_options *options, vahd_error *error)
{
    natnet_source *self = allocate(1, sizeof *self, error);
    if (!self || !open_socket(self, options->source, error)) {
        error_prefix(error, "%s", options->source);
        free(self);
        return NULL;
    }
    self->source = (tracker_source){.descriptor = self->socket,
                                    .place = options->source,
                                    .format = self->format,
                                    .has_fixed_heading = true};
    self->is_z_up = options->up == TRACKER_UP_Z;
    self->body = sensor_choice_start(options->sensor);
    self->heard_at = clock_seconds();
    return &self->source;
}

static void close_source(tracker_source *source)
{
    close(((natnet_source *)source)->socket);
    free(source);
}

static void take_server(natnet_source *self, natnet_version version, bool is_multicast)
{
    const bool is_read = version.major == 3 || version.major == 4;
    const bool is_repeated = self->version.major > 0;
    self->version = is_read ? version : (natnet_version){0};
    snprintf(self->format, sizeof self->format, "natnet-%d.%d", version.major, version.minor);
    if (!is_read)
        source_remark(&self->source, "it speaks NatNet %d.%d, and vahd reads only 3 and 4",
                      version.major, version.minor);
    else if (is_multicast)
        source_remark(&self->source, "Motive streams by multicast; set its transmission type to "
                                     "Unicast");
    else if (is_repeated)
        source_remark(&self->source, "Motive answers, but sends no frames; start its streaming");
    else
        source_clear_remark(&self->source);
}

/* With y up, Motive's z points to the front and its x to the left. */
static vector3 with_z_up(const natnet_source *self, vector3 v)
{
    return self->is_z_up ? v : (vector3){v.z, v.x, v.y};
}

static source_result take_body(natnet_source *self, const natnet_body *body, bool is_pose,
                               tracker_sample *sample)
{
    /* Motive goes on sending the last pose of a body that it cannot see. A short gap shows in the
     * age of the pose, so only a long one is remarked on, by `maintain`. */
    if (!body->is_tracked)
        return SOURCE_IGNORED;
    if (!is_pose)
        return SOURCE_CORRUPT;
    source_clear_remark(&self->source);
    const quaternion q = body->orientation;
    const vector3 axis = with_z_up(self, (vector3){q.x, q.y, q.z});
    *sample = (tracker_sample){.orientation = {q.w, axis.x, axis.y, axis.z},
                               .arrival = self->frame_at,
                               .has_position = true,
                               .position = with_z_up(self, body->position)};
    return SOURCE_SAMPLE;
}

static source_result take_frame(natnet_source *self, const natnet_frame *frame,
                                tracker_sample *sample)
{
    /* After a pause, or a step back, the numbers have started afresh. */
    if (self->heard_at < self->frame_at + REQUEST_INTERVAL && frame->number > self->frame_number)
        self->source.lost += frame->number - self->frame_number - 1;
    self->frame_number = frame->number;
    self->frame_at = self->heard_at;
    if (frame->body_count == 0)
        source_remark(&self->source, "its frames have no rigid body; create one, and stream it");
    source_result result = SOURCE_IGNORED;
    for (size_t i = 0; i < frame->body_count; i++) {
        natnet_body body;
        const bool is_pose = natnet_parse_body(frame, i, &body);
        if (sensor_choice_takes_number(&self->body, body.id, self->frame_at, &self->source)) {
            self->is_hidden = !body.is_tracked;
            result = take_body(self, &body, is_pose, sample);
        }
    }
    return result;
}

static source_result next(tracker_source *source, tracker_sample *sample)
{
    natnet_source *self = (natnet_source *)source;
    udp_peer sender;
    const ssize_t received = udp_receive(self->socket, self->packet, sizeof self->packet, &sender);
    if (received < 0)
        return SOURCE_EMPTY;
    /* Frames may come from another port than the answers. */
    if (!udp_peer_has_same_host(&sender, &self->server))
        return SOURCE_IGNORED;
    self->heard_at = clock_seconds();
    source->descriptor = self->socket;
    const size_t size = (size_t)received;
    natnet_version version;
    bool is_multicast;
    if (natnet_parse_server(self->packet, size, &version, &is_multicast)) {
        if (self->heard_at > self->frame_at + REQUEST_INTERVAL || self->version.major == 0)
            take_server(self, version, is_multicast);
        return SOURCE_IGNORED;
    }
    if (take_whole(&(cursor){self->packet, size, false}, 2) != FRAME || self->version.major == 0)
        return SOURCE_IGNORED;
    natnet_frame frame;
    if (!natnet_parse_frame(self->packet, size, self->version, &frame))
        return SOURCE_CORRUPT;
    return take_frame(self, &frame, sample);
}

static void send_packet(const natnet_source *self, uint8_t kind, size_t size)
{
    /* A request to connect has the client's name, and versions that we leave at 0 for "any". */
    const size_t rest = size - HEADER_BYTES;
    const uint8_t packet[CONNECT_BYTES] = {kind, 0,   (uint8_t)rest, (uint8_t)(rest >> 8),
                                           'v',  'a', 'h',           'd'};
    udp_send(self->socket, packet, size, &self->server);
}

static void maintain(tracker_source *source, bool poses_arrive)
{
    natnet_source *self = (natnet_source *)source;
    /* Nobody polls the socket while the server counts as unplugged. */
    if (source->descriptor < 0)
        next(source, &(tracker_sample){0});
    const double now = clock_seconds();
    if (!poses_arrive && now > self->heard_at + ABSENCE) {
        source->descriptor = -1;
        self->version = (natnet_version){0};
        error_set(&source->trouble, VAHD_FAILURE,
                  "%s: Motive does not answer; check its address, and that streaming is on",
                  source->place);
    }
    if (now > self->frame_at + REQUEST_INTERVAL) {
        if (throttle_allows(&self->requests, REQUEST_INTERVAL))
            send_packet(self, CONNECT, CONNECT_BYTES);
    } else if (!poses_arrive && self->is_hidden) {
        source_remark(source, "the cameras do not see rigid body %s", self->body.chosen);
    }
    if (self->version.major > 0 && throttle_allows(&self->keep_alives, KEEP_ALIVE_INTERVAL))
        send_packet(self, KEEP_ALIVE, HEADER_BYTES);
}

const tracker_protocol natnet_protocol = {
    .is_named = is_named,
    .takes = TAKES_SENSOR | TAKES_UP,
    .open = open_source,
    .close = close_source,
    .next = next,
    .maintain = maintain,
};
