#include "tracking/head.h"

#include "core/clock.h"
#include "core/rotation.h"

/* The front at which `pose` reads 0,0,0. The source's tilt is put down to how the sensor sits on
 * the head, so that a later turn about the vertical is pure yaw. */
static front front_at(angles pose)
{
    pose = angles_canonical(pose);
    return (front){
        .is_set = true,
        .heading = quaternion_from_angles((angles){-pose.yaw, 0, 0}),
        .tilt = quaternion_conjugate(quaternion_from_angles((angles){0, pose.pitch, pose.roll})),
    };
}

static angles front_apply(const front *self, angles pose)
{
    if (!self->is_set)
        return angles_canonical(pose);
    const quaternion levelled = quaternion_multiply(quaternion_from_angles(pose), self->tilt);
    return quaternion_to_angles(quaternion_multiply(self->heading, levelled));
}

/* Turns the front about the vertical until `pose` reads `yaw`; the tilt stays. */
static void front_turn(front *self, angles pose, double yaw)
{
    if (!self->is_set)
        *self = front_at((angles){0});
    const angles turn = {yaw - front_apply(self, pose).yaw, 0, 0};
    self->heading = quaternion_multiply(quaternion_from_angles(turn), self->heading);
}

const setting head_settings[] = {
    {"pose", "YAW,PITCH,ROLL", "the head at the start, in degrees (0,0,0)", parse_angles,
     .offset = offsetof(head_options, pose)},
    {"mounting", "NOSE,UP",
     "the sensor's axes that point to the nose and up, or its "
     "YAW,PITCH,ROLL on the head; 'vahd tracker mount' finds it (+x,+z)",
     parse_mounting, .offset = offsetof(head_options, mounting)},
    {"predict", "MS", "extrapolate the tracker's motion by this many milliseconds (0)",
     parse_number, .offset = offsetof(head_options, predict), .maximum = 100},
    {0},
};

head head_start(const head_options *options)
{
    return (head){
        .pose = angles_canonical(options->pose), .given = options->pose, .options = *options};
}

static angles tracked_in_room(const head *self, quaternion tracked)
{
    return front_apply(&self->tracker_front, quaternion_to_angles(tracked));
}

static bool follows_tracker(const head *self)
{
    return self->pose_is_tracked && !self->ignore_tracker;
}

void head_take_sample(head *self, const tracker_sample *sample)
{
    const quaternion now = quaternion_multiply(sample->orientation, self->options.mounting);
    if (!self->tracker_front.is_set) {
        front_turn(&self->tracker_front, quaternion_to_angles(now), 0);
    } else if (sample->heading != HEADING_KEPT) {
        self->needs_reset = true;
        self->motion.count = 0;
        /* The best guess, and no jump: the head has not turned since the last sample. */
        if (sample->heading == HEADING_NEW)
            front_turn(&self->tracker_front, quaternion_to_angles(now),
                       tracked_in_room(self, self->tracked).yaw);
    }
    if (follows_tracker(self))
        self->longest_gap = fmax(self->longest_gap, sample->arrival - self->last_arrival);
    self->last_arrival = sample->arrival;
    self->tracked = now;
    self->tracker_is_live = true;
    const quaternion soon = predictor_next(&self->motion, sample, self->options.predict / 1000);
    if (self->ignore_tracker)
        return;
    self->pose = tracked_in_room(self, quaternion_multiply(soon, self->options.mounting));
    self->pose_is_tracked = true;
}

void head_lose_tracker(head *self)
{
    if (follows_tracker(self))
        self->pose = tracked_in_room(self, self->tracked);
    self->tracker_is_live = false;
    self->motion.count = 0;
}

bool head_give_pose(head *self, angles pose, vahd_error *error)
{
    if (self->tracker_is_live && !self->ignore_tracker)
        return fail_input(error, "the tracker sets the head; send /vahd/tracker/enable 0 first");
    self->given = pose;
    self->pose = front_apply(&self->given_front, pose);
    self->pose_is_tracked = false;
    self->has_given_pose = true;
    return true;
}

bool head_has_source(const head *self)
{
    return self->pose_is_tracked ? !self->ignore_tracker : self->has_given_pose;
}

double head_take_gap(head *self)
{
    const double age = follows_tracker(self) ? clock_seconds() - self->last_arrival : 0;
    const double gap = fmax(self->longest_gap, age);
    self->longest_gap = 0;
    return gap;
}

void head_reset(head *self)
{
    if (!self->pose_is_tracked)
        self->given_front = front_at(self->given);
    if (self->pose_is_tracked || self->tracker_is_live) {
        self->tracker_front = front_at(quaternion_to_angles(self->tracked));
        self->needs_reset = false;
    }
    self->pose = (angles){0};
}
