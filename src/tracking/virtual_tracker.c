#include "tracking/virtual_tracker.h"

#include "tracking/predictor.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FULLY_CALIBRATED = 0xFF,
    GYRO_RANGE = 2000 /* degrees per second, as the BNO055's */
};

static uint32_t device_time(double seconds)
{
    return (uint32_t)llround(seconds * 1e6);
}

static int16_t quaternion_field(double part)
{
    return (int16_t)lround(part * FRAME_QUATERNION_UNIT);
}

static int16_t gyro_field(double speed)
{
    return (int16_t)lround(fmax(-GYRO_RANGE, fmin(GYRO_RANGE, speed)) * FRAME_GYRO_UNIT);
}

tracker_frame virtual_tracker_pose(virtual_tracker *self, size_t index, angles pose, bool button)
{
    const quaternion q = quaternion_from_angles(angles_canonical(pose));
    const double interval = (double)(index - self->last_index) / VIRTUAL_TRACKER_RATE;
    const vector3 speed =
        self->has_pose ? speed_between(self->last_orientation, q, interval) : (vector3){0};
    self->has_pose = true;
    self->last_index = index;
    self->last_orientation = q;
    const frame_pose sent = {
        .sequence = (uint16_t)index,
        .time = device_time((double)index / VIRTUAL_TRACKER_RATE),
        .epoch = self->epoch,
        .orientation = {quaternion_field(q.w), quaternion_field(q.x), quaternion_field(q.y),
                        quaternion_field(q.z)},
        .gyro = {gyro_field(speed.x), gyro_field(speed.y), gyro_field(speed.z)},
        .calibration = FULLY_CALIBRATED,
        .button = button,
    };
    return (tracker_frame){.kind = FRAME_POSE, .pose = sent};
}

/* `cause` is NULL for a command that was carried out. */
static tracker_frame verdict(const char *command, const char *cause)
{
    tracker_frame frame = {.kind = cause ? FRAME_REFUSED : FRAME_DONE};
    snprintf(frame.answer.command, FRAME_WORD_SIZE, "%s", command);
    snprintf(frame.answer.cause, FRAME_WORD_SIZE, "%s", cause ? cause : "");
    return frame;
}

static tracker_frame identify(const virtual_tracker *self)
{
    tracker_frame frame = {.kind = FRAME_IDENTITY,
                           .identity = {"simulated", "imu", "ok", self->offsets_saved}};
    if (self->is_ndof)
        snprintf(frame.identity.mode, FRAME_WORD_SIZE, "ndof");
    return frame;
}

static tracker_frame ping(const char *value, double now)
{
    char *end;
    const unsigned long long token = strtoull(value, &end, 10);
    if (!isdigit((unsigned char)*value) || *end || token > UINT32_MAX)
        return verdict("ping", "argument");
    return (tracker_frame){.kind = FRAME_PONG, .pong = {(uint32_t)token, device_time(now)}};
}

static tracker_frame set_mode(virtual_tracker *self, const char *value)
{
    const bool ndof = strcmp(value, "ndof") == 0;
    if (!ndof && strcmp(value, "imu") != 0)
        return verdict("mode", "argument");
    self->epoch += ndof != self->is_ndof; /* a real sensor starts its heading anew */
    self->is_ndof = ndof;
    return verdict("mode", NULL);
}

static tracker_frame execute(virtual_tracker *self, char *line, double now)
{
    const char *name = strsep(&line, " "), *value = line ? line : "";
    if (strcmp(name, "ping") == 0)
        return ping(value, now);
    if (strcmp(name, "mode") == 0)
        return set_mode(self, value);
    const bool id = strcmp(name, "id") == 0, save = strcmp(name, "save") == 0;
    if (!id && !save && strcmp(name, "forget") != 0)
        return verdict("?", "unknown");
    if (*value)
        return verdict(name, "argument");
    if (id)
        return identify(self);
    self->offsets_saved = save;
    return verdict(name, NULL);
}

bool virtual_tracker_take(virtual_tracker *self, char byte, double now, tracker_frame *answer)
{
    const size_t length = self->command_length;
    const bool fits = length < sizeof self->command;
    if (byte != '\r' && byte != '\n') {
        if (fits)
            self->command[length] = byte;
        self->command_length++;
        return false;
    }
    self->command_length = 0;
    if (length == 0)
        return false;
    self->command[fits ? length : 0] = '\0';
    *answer = execute(self, self->command, now);
    return true;
}
