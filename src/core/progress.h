/* Progress reports from long work, without the worker knowing who shows them. */
#pragma once

#include <stddef.h>

typedef struct progress {
    void (*report)(struct progress *self, const char *stage, double fraction);
} progress;

/* `listener` may be NULL. Call it from the thread that was handed the listener. */
static inline void progress_report(progress *listener, const char *stage, size_t done, size_t total)
{
    if (listener)
        listener->report(listener, stage, total ? (double)done / (double)total : 1.0);
}
