/* Carries a run over a gap: the server stops, or changes its period or rate. In a gap the old mixer
 * renders nothing but still takes commands, so that they are logged and move the place in the
 * stimulus. Then a fresh one is told all that the old one knew. For the control thread. */
#pragma once

#include "daemon/event_dispatch.h"

/* Set the first five, and leave the rest zero. */
typedef struct {
    controller *target;
    event_dispatch *events;
    recorder *recording; /* or NULL; replaced if the rate changes before the first frame */
    const char *recording_path;
    double seconds_left; /* of the duration, when the present mixer began; or INFINITY */

    uint64_t first_frame;   /* of the present mixer */
    load_result next;       /* of the last load in this gap; zeros before it */
    bool has_ordered_ports; /* for `next` */
    throttle joining, retrying;
} recovery;

/* Call it regularly. It fails only if the run cannot go on. */
bool recovery_advance(recovery *self, vahd_error *error);
/* Before the loader is closed. */
void recovery_release(recovery *self);
