#include "tracking/diagnosis.h"

#include <stdio.h>

/* Seconds. A greeting or half a pose is over sooner than OTHER_DATA_TIME, and a sensor on a head
 * changes its last digit sooner than FROZEN_TIME. */
static const double OTHER_DATA_TIME = 1, FORGET_TIME = 3, FROZEN_TIME = 3;

bool diagnosis_take_sample(diagnosis *self, const tracker_source *source,
                           const tracker_sample *sample)
{
    const quaternion q = sample->orientation, before = self->unchanged.orientation;
    if (q.w != before.w || q.x != before.x || q.y != before.y || q.z != before.z)
        self->unchanged = *sample;
    self->first_other = self->last_other = 0;
    /* Our own firmware watches its sensor itself. */
    const bool is_frozen =
        !sample->has_device_time && sample->arrival > self->unchanged.arrival + FROZEN_TIME;
    /* A program may hold 0,0,0 on purpose. A sketch sends it when its sensor has stopped. */
    const bool is_stuck = is_frozen && source->baud && q.x == 0 && q.y == 0 && q.z == 0;
    snprintf(self->text, sizeof self->text, "%s",
             is_stuck    ? "the sensor is stuck at zero; check its wiring, and restart it"
             : is_frozen ? "the pose does not change at all; if the head moves, the sensor is stuck"
                         : "");
    self->last_pose = sample->arrival;
    return !is_stuck;
}

void diagnosis_update(diagnosis *self, tracker_source *source, bool poses_arrive, double time)
{
    if (*source->instead && !poses_arrive) {
        if (!self->first_other)
            self->first_other = time;
        self->last_other = time;
        /* The first description stays, so that the terminal does not fill with them. */
        if (!*self->text && time > self->first_other + OTHER_DATA_TIME)
            snprintf(self->text, sizeof self->text, "receiving %.180s", source->instead);
    }
    *source->instead = '\0';
    const bool has_ended = self->last_pose ? time > self->last_pose + OTHER_DATA_TIME
                                           : time > self->last_other + FORGET_TIME;
    if (has_ended || source->descriptor < 0)
        *self = (diagnosis){0};
}
