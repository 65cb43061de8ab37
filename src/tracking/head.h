/* The listener's head in the room, from a tracker's samples and from poses given by command. */
#pragma once

#include "core/listener_pose.h"
#include "tracking/mounting.h"
#include "tracking/predictor.h"

typedef struct {
    angles pose;      /* at the start */
    vector3 position; /* at the start and after a reset; or NO_POSITION */
    quaternion mounting;
    double predict; /* milliseconds */
} head_options;

#define HEAD_OPTIONS_INIT ((head_options){.position = NO_POSITION, .mounting = QUATERNION_IDENTITY})

/* --pose, --position, --mounting and --predict, for a head_options. */
extern const setting head_settings[];

/* Where the front is: turns the poses of a source into poses in the room. Start from zeros: poses
 * are then taken as given. */
typedef struct {
    bool is_set;
    quaternion heading; /* about the room's vertical, applied last */
    quaternion tilt;    /* about the head's axes, applied first */
} front;

/* Turns the positions of a source into positions in the room: `from` becomes `to`, and steps away
 * from there are turned by `heading`. Start from zeros: positions are then taken as given. */
typedef struct {
    bool is_set;
    vector3 from, to;
    quaternion heading;
} position_origin;

/* A plain value: a copy can be changed on trial. */
typedef struct {
    angles pose;      /* the result; canonical */
    vector3 position; /* the result; NO_POSITION until there is one */
    vector3 home;     /* where a reset leads unless the options name a position */
    bool needs_reset; /* the tracker's front may have moved */
    bool ignore_tracker;
    angles given; /* the last pose by command, before its front */

    head_options options;
    front given_front, tracker_front;
    quaternion tracked; /* the last sample as a head, before its front and without prediction */
    bool tracker_is_live, pose_is_tracked, has_given_pose;
    vector3 given_position, tracked_position; /* the last, before their origins; or NO_POSITION */
    position_origin given_origin, tracker_origin;
    bool position_is_tracked;
    double last_arrival, longest_gap; /* of the tracker's samples, in seconds */
    predictor motion;
} head;

head head_start(const head_options *options);

void head_take_sample(head *self, const tracker_sample *sample);
/* The last measured pose holds. */
void head_lose_tracker(head *self);
/* Refused while the tracker counts. */
bool head_give_pose(head *self, angles pose, vahd_error *error);
/* Refused while a tracker that measures positions counts. */
bool head_give_position(head *self, vector3 metres, vahd_error *error);
/* Whether the pose comes from a tracker that is enabled, or from a command. */
bool head_has_source(const head *self);
/* The greatest age, in seconds, that the tracker's pose has reached since the last call; 0 unless
 * the tracker sets the head. Commands may come only when the head moves, so theirs has no age. */
double head_take_gap(head *self);
/* The present pose becomes 0,0,0. The present position, if there is one, becomes that of the
 * options or else `home`, and its x axis points to the new front. */
void head_reset(head *self);
