/* Progress reports from long work, without the worker knowing who shows them, and cancelling it. */
#pragma once

#include "core/error.h"

#include <stdatomic.h>
#include <stdint.h>

typedef struct progress {
    void (*report)(struct progress *self, const char *stage, double fraction); /* or NULL */
    atomic_bool is_cancelled;                                                  /* by any thread */
} progress;

/* `listener` may be NULL. Call it from the thread that was handed the listener. */
static inline void progress_report(progress *listener, const char *stage, uint64_t done,
                                   uint64_t total)
{
    if (listener && listener->report)
        listener->report(listener, stage, total ? (double)done / (double)total : 1.0);
}

/* Fails once the work is cancelled. For any thread; `listener` may be NULL. */
static inline bool progress_may_go_on(const progress *listener, vahd_error *error)
{
    return !listener || !listener->is_cancelled || fail_system(error, "cancelled");
}
