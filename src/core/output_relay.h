/* Keeps a full pipe, or a terminal held by Ctrl-S, from blocking any thread that prints. */
#pragma once

#include "core/error.h"

/* From now until the process exits, stdout and stderr lead into queues, which threads of their own
 * write out. What finds its queue full is dropped, and the loss is said once output flows again.
 * Call it before starting any thread that prints. */
bool output_relay_start(vahd_error *error);
/* Something that was printed to stderr has not been written yet. */
bool output_relay_is_behind(void);
