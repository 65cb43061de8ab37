/* Localisation with `pointing = on`. One button does everything, since a participant who faces the
 * sound cannot see the page. */
#include "core/clock.h"
#include "listening/session.h"

#include <math.h>

/* Seconds. A double press must not answer, or reset a head that is still turned. */
static const double double_press = 0.4;

static bool take_direction(session *self, vahd_error *error)
{
    if (!session_has_heard(self, 0))
        return fail_input(error, "error-incomplete");
    const double direction[] = {remainder(self->daemon.pose.yaw, 360), self->daemon.pose.pitch};
    for (size_t i = 0; i < COUNT_OF(direction); i++)
        if (self->test->asks[i])
            self->answer.place[i] = round(10 * direction[i]) / 10;
    /* Even in a condition that does not follow the head. */
    if (!self->daemon.has_pose)
        self->answer.faults.kinds |= FAULT_TRACKER;
    return !session_is_complete(self) || session_advance(self, NULL, error);
}

bool session_point(session *self, vahd_error *error)
{
    const double now = clock_seconds();
    if (now - self->pointed < double_press)
        return true;
    self->pointed = now;
    if (self->screen == SCREEN_RESET)
        return session_advance(self, NULL, error);
    if (self->screen != SCREEN_TRIAL)
        return true;
    const bool is_unheard = !session_has_heard(self, 0) && self->playing != 0;
    return is_unheard ? session_play(self, 0, error) : take_direction(self, error);
}
