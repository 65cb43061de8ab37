/* OptiTrack's NatNet 3 and 4, as Motive streams it by unicast. */
#pragma once

#include "tracking/sample.h"

#include <stddef.h>

typedef struct {
    int major, minor;
} natnet_version;

typedef struct {
    uint32_t number;
    size_t body_count;
    const uint8_t *bodies; /* points into the packet */
} natnet_frame;

/* As sent, in Motive's axes. */
typedef struct {
    int32_t id;
    bool is_tracked;
    vector3 position;
    quaternion orientation;
} natnet_body;

/* Both take a whole datagram, and are false for one that is of another kind or damaged. */
bool natnet_parse_server(const uint8_t *packet, size_t size, natnet_version *version,
                         bool *is_multicast);
bool natnet_parse_frame(const uint8_t *packet, size_t size, natnet_version version,
                        natnet_frame *frame);
/* False if the body's numbers are no pose; `id` and `is_tracked` are valid even then. */
bool natnet_parse_body(const natnet_frame *frame, size_t index, natnet_body *body);
