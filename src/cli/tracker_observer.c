#include "cli/tracker_observer.h"

#include "core/clock.h"
#include "tracking/predictor.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

static const double STILL_ANGLE = 2;                /* degrees */
static const double STILL_TIME = 0.3, TIMEOUT = 10; /* seconds */
enum {
    POLL_MILLISECONDS = 20
};

static void on_sample(tracker_listener *listener, const tracker_sample *sample)
{
    observer *self = (observer *)listener;
    observation *seen = &self->seen;
    pthread_mutex_lock(&self->lock);
    if (!seen->has_rest ||
        vector_length(speed_between(seen->rest.orientation, sample->orientation, 1)) > STILL_ANGLE)
        seen->rest = *sample;
    seen->has_rest = true;
    seen->heading_changed |= sample->heading != HEADING_KEPT;
    seen->presses += sample->button && !seen->newest.button;
    seen->newest = *sample;
    pthread_mutex_unlock(&self->lock);
}

static void on_state(tracker_listener *listener, tracker_state state, const char *detail)
{
    (void)listener;
    fprintf(stderr, "vahd: tracker %s: %s\n", tracker_state_name(state), detail);
}

static observation observe(observer *self)
{
    pthread_mutex_lock(&self->lock);
    const observation seen = self->seen;
    pthread_mutex_unlock(&self->lock);
    return seen;
}

static bool wait_for_go(observer *self, const char *request, vahd_error *error)
{
    const size_t presses = observe(self).presses;
    fprintf(stderr, "%s, press Enter or the tracker's button, and hold still.\n", request);
    for (char key = 0; key != '\n' && observe(self).presses == presses;)
        if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, POLL_MILLISECONDS) > 0 &&
            read(STDIN_FILENO, &key, 1) <= 0)
            return fail_input(error, "standard input has ended; run this at a terminal");
    return true;
}

/* Only samples from now on count: a press of the button shakes the sensor. */
static bool wait_for_rest(observer *self, quaternion *orientation, vahd_error *error)
{
    const double start = clock_seconds();
    pthread_mutex_lock(&self->lock);
    self->seen.has_rest = false;
    pthread_mutex_unlock(&self->lock);
    observation seen = {0};
    while (!seen.has_rest || seen.newest.arrival - seen.rest.arrival < STILL_TIME) {
        if (clock_seconds() > start + TIMEOUT)
            return fail_system(error, "%s; check the tracker with 'vahd tracker monitor'",
                               seen.newest.arrival < start + TIMEOUT / 2
                                   ? "no poses are arriving"
                                   : "the head did not come to rest");
        clock_sleep(POLL_MILLISECONDS / 1000.0);
        seen = observe(self);
    }
    *orientation = seen.newest.orientation;
    return true;
}

tracker *observer_open(observer *self, const tracker_options *options, vahd_error *error)
{
    *self = (observer){.listener = {on_sample, on_state}, .lock = PTHREAD_MUTEX_INITIALIZER};
    return tracker_open(options, &self->listener, error);
}

bool observer_take_pose(observer *self, const char *request, quaternion *orientation,
                        vahd_error *error)
{
    if (!wait_for_go(self, request, error) || !wait_for_rest(self, orientation, error))
        return false;
    pthread_mutex_lock(&self->lock);
    const bool interrupted = self->poses++ > 0 && self->seen.heading_changed;
    self->seen.heading_changed = false;
    pthread_mutex_unlock(&self->lock);
    return !interrupted ||
           fail_system(error, "the tracker was interrupted between two poses; try again");
}
