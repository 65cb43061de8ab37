#include "tracking/head.h"

#include "core/clock.h"
#include "core/number.h"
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

static position_origin origin_at(vector3 from, vector3 to, const front *ahead)
{
    return (position_origin){true, from, to, ahead->is_set ? ahead->heading : QUATERNION_IDENTITY};
}

static vector3 origin_apply(const position_origin *self, vector3 position)
{
    if (!self->is_set)
        return position;
    const vector3 step = quaternion_rotate(self->heading, vector_subtract(position, self->from));
    return vector_add(self->to, step);
}

static bool check_position(vector3 metres, vahd_error *error)
{
    return position_is_plausible(metres) ||
           fail_input(error, "the position is more than %d m from the origin; give it in metres",
                      FARTHEST_POSITION);
}

static bool parse_start(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double values[3];
    if (number_parse_list(text, ',', values, 3) != 3)
        return fail_input(error, "'%s' is not a position; give X,Y,Z in metres, such as 2,1.5,1.2",
                          text);
    *(vector3 *)field = (vector3){values[0], values[1], values[2]};
    return check_position(*(vector3 *)field, error);
}

const setting head_settings[] = {
    {"pose", "YAW,PITCH,ROLL", "the head at the start, in degrees (0,0,0)", parse_angles,
     .offset = offsetof(head_options, pose)},
    {"position", "X,Y,Z", "where the listener is at the start and after a reset, in metres",
     parse_start, .offset = offsetof(head_options, position)},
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
    return (head){.pose = angles_canonical(options->pose),
                  .position = options->position,
                  .given = options->pose,
                  .given_position = NO_POSITION,
                  .tracked_position = NO_POSITION,
                  .options = *options};
}

static angles tracked_in_room(const head *self, quaternion tracked)
{
    return front_apply(&self->tracker_front, quaternion_to_angles(tracked));
}

static bool follows_tracker(const head *self)
{
    return self->pose_is_tracked && !self->ignore_tracker;
}

/* The first position is taken as measured, unless the options name one. Steps from there are turned
 * like the yaw, so that walking after one's nose is a walk in the direction that is rendered. */
static void track_position(head *self, vector3 measured)
{
    const vector3 start = self->options.position;
    if (!self->tracker_origin.is_set)
        self->tracker_origin =
            origin_at(measured, position_is_known(start) ? start : measured, &self->tracker_front);
    self->tracked_position = measured;
    const vector3 in_room = origin_apply(&self->tracker_origin, measured);
    if (self->ignore_tracker || !position_is_plausible(in_room))
        return;
    self->position = in_room;
    self->position_is_tracked = true;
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
    if (sample->has_position && position_is_plausible(sample->position))
        track_position(self, sample->position);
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

bool head_give_position(head *self, vector3 metres, vahd_error *error)
{
    if (self->tracker_is_live && !self->ignore_tracker && position_is_known(self->tracked_position))
        return fail_input(error,
                          "the tracker sets the position; send /vahd/tracker/enable 0 first");
    const vector3 in_room = origin_apply(&self->given_origin, metres);
    if (!check_position(in_room, error))
        return false;
    self->given_position = metres;
    self->position = in_room;
    self->position_is_tracked = false;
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

/* After the fronts have been set. */
static void reset_origins(head *self)
{
    const vector3 start = self->options.position;
    const vector3 home = position_is_known(start) ? start : self->home;
    if (!self->position_is_tracked && position_is_known(self->given_position))
        self->given_origin = origin_at(self->given_position, home, &self->given_front);
    if ((self->position_is_tracked || self->tracker_is_live) &&
        position_is_known(self->tracked_position))
        self->tracker_origin = origin_at(self->tracked_position, home, &self->tracker_front);
    if (position_is_known(self->position))
        self->position = home;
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
    reset_origins(self);
}
