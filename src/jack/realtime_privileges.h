/* What the system grants the daemon: locked memory and real-time scheduling. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool has_priority, has_locked_memory;
    bool is_in_use; /* a thread of this process has real-time priority */
} realtime_privileges;

/* Finds them by trying, and so locks what is loaded. */
realtime_privileges realtime_privileges_try(void);

/* Keeps what is loaded out of swap, and says once what to change if a right is missing. For the
 * control thread, after each load, once the JACK client is active. */
void realtime_privileges_claim(void);
