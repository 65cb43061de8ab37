/* What the arguments of another program's messages say about the head. The text form, such as
 * "/ypr -yaw,pitch,roll radians", is described in docs/tracking/protocols.md. */
#pragma once

#include "core/error.h"
#include "core/rotation.h"
#include "net/message.h"

enum {
    MAPPING_MAX_ROUTES = 8,
    MAPPING_MAX_ARGUMENTS = 16,
    MAPPING_WORD_SIZE = 128
};

typedef enum {
    PART_YAW,
    PART_PITCH,
    PART_ROLL,
    PART_W,
    PART_X,
    PART_Y,
    PART_Z,
    PART_FRONT,
    PART_LEFT,
    PART_UP,
    PART_SKIP
} pose_part;

const char *pose_part_name(pose_part part);
/* `turns` are yaw, pitch and roll in degrees, made in `order` about the head's own axes. */
quaternion quaternion_from_turns(const double turns[3], const pose_part order[3]);

/* Sets of parts have the bit 1 << part. */
enum {
    ANGLE_PARTS = 1 << PART_YAW | 1 << PART_PITCH | 1 << PART_ROLL,
    QUATERNION_PARTS = 1 << PART_W | 1 << PART_X | 1 << PART_Y | 1 << PART_Z,
    POSITION_PARTS = 1 << PART_FRONT | 1 << PART_LEFT | 1 << PART_UP
};

typedef struct {
    char address[MAPPING_WORD_SIZE];
    size_t count;
    struct {
        pose_part part;
        double sign;
    } arguments[MAPPING_MAX_ARGUMENTS];
    unsigned parts;
} mapping_route;

typedef struct {
    size_t count;
    mapping_route routes[MAPPING_MAX_ROUTES];
    unsigned parts;
    pose_part order[3]; /* about the head's own axes */
    double scale;       /* multiplies every number of an orientation */
    double unit;        /* of a position, in metres */
    bool in_radians, conjugate;
} osc_mapping;

bool osc_mapping_parse(const char *text, osc_mapping *self, vahd_error *error);

/* Gathers a pose from messages, each of which may carry only a part of it. Start from zeros. A
 * plain value: a copy can be changed on trial. */
typedef struct {
    quaternion orientation; /* the result */
    bool is_new;            /* set with the result; for the caller to clear */
    vector3 position;       /* metres */
    bool has_moved;         /* set with the position; for the caller to clear */

    double values[PART_SKIP];
    unsigned known; /* the angles and coordinates ever sent, and the components since the last
                       quaternion */
} mapped_pose;

/* False if the message has one of the mapping's addresses but does not fit it; `self` is then
 * spoilt. */
bool mapped_pose_take(mapped_pose *self, const osc_mapping *mapping, const message *received);

/* A source with a protocol of its own can be corrected by a mapping too. Its pose then counts as
 * the two messages "/angles yaw pitch roll" and "/quaternion w x y z". */
typedef struct {
    message messages[2]; /* point into `numbers` */
    argument numbers[7];
} pose_messages;

void pose_messages_fill(pose_messages *self, quaternion q);
/* False if the mapping makes no pose of them. */
bool osc_mapping_correct(const osc_mapping *self, quaternion *orientation);
/* Likewise its position counts as "/position front left up". */
vector3 osc_mapping_correct_position(const osc_mapping *self, vector3 position);
