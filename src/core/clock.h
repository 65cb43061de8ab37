/* Time for timeouts and intervals, in seconds. It never steps. */
#pragma once

#include <stdbool.h>
#include <time.h>

/* Any clock, such as a thread's processor time. */
static inline double clock_read(clockid_t which)
{
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double clock_seconds(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

static inline void clock_sleep(double seconds)
{
    const time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

/* A deadline on CLOCK_MONOTONIC. */
static inline struct timespec clock_after(double seconds)
{
    const double then = clock_seconds() + seconds;
    const time_t whole = (time_t)then;
    return (struct timespec){whole, (long)((then - (double)whole) * 1e9)};
}

/* Says whether something that may happen all the time is due again. Start from zero. */
typedef struct {
    double next;
} throttle;

static inline bool throttle_allows(throttle *self, double interval)
{
    const double now = clock_seconds();
    if (now < self->next)
        return false;
    self->next = now + interval;
    return true;
}
