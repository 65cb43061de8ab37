/* Something in the same process that steers the daemon with the commands of docs/running/osc.md.
 * All of its functions are called on the control thread. Only `stop` may wait. */
#pragma once

#include "core/error.h"
#include "net/message.h"

typedef struct daemon_companion {
    void *context;
    /* Called from when the daemon renders until it sets `is_ready`; only then does the daemon say
     * that it is ready. A failure ends the run. */
    bool (*start)(void *context, bool *is_ready, vahd_error *error);
    /* After the last event, even if it has not started. */
    void (*stop)(void *context);

    int descriptor; /* readable when commands wait */
    /* The next bundle, or NULL. Its answers go to `answer`, and then `finish` is called. */
    const message *(*take)(void *context, size_t *count);
    void (*answer)(void *context, const message *reply);
    void (*finish)(void *context);
    /* Every event, without a subscription. Frames are whole, here and in answers. */
    void (*tell)(void *context, const message *news);
} daemon_companion;
