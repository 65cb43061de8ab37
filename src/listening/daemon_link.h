/* Steers the daemon of this process from any thread, with the commands of docs/running/osc.md.
 *
 *     link = daemon_link_create(&(link_client){state, start, stop, on_event}, error);
 *     options.daemon.companion = daemon_link_companion(link);
 *     daemon_run(&options.daemon, ...);
 *     daemon_link_free(link);
 *
 * Frames, in events and in /vahd/status/frame, are those of the run log, and never wrap. */
#pragma once

#include "daemon/companion.h"

#include <jansson.h>
#include <stdint.h>

typedef struct daemon_link daemon_link;

/* Any function may be NULL. */
typedef struct {
    void *context;
    /* Once the daemon renders, before it prints "ready". Commands work here. A failure ends the run
     * with this error, and `stop` is then not called. */
    bool (*start)(void *context, daemon_link *link, vahd_error *error);
    /* Before the daemon ends, after the last `on_event`. Commands fail at once by then. */
    void (*stop)(void *context);
    /* Every event since before `start`, in order, on the link's own thread, once `start` has
     * returned. The first argument is the frame. It may wait, and send commands. Only poses and
     * levels are ever left out, and only while thousands of events wait. */
    void (*on_event)(void *context, const message *news);
} link_client;

daemon_link *daemon_link_create(const link_client *client, vahd_error *error);
void daemon_link_free(daemon_link *self);
const daemon_companion *daemon_link_companion(daemon_link *self);

/* The messages take effect in one period, all or none. A refusal is VAHD_BAD_INPUT, with its cause,
 * which may name a condition. If the daemon has not taken them within 2 s, or is ending, the error
 * is VAHD_FAILURE and they never take effect. A change of scene returns once it has begun. */
bool daemon_link_send(daemon_link *self, const message *messages, size_t count, vahd_error *error);

/* The same with /vahd/marker `text` added, and waits for the frame at which they took effect. If no
 * period is rendered within 2 s this fails, although they may yet take effect. */
bool daemon_link_send_marked(daemon_link *self, const message *messages, size_t count,
                             const char *text, uint64_t *frame, vahd_error *error);

/* The answers to a question, by the last word of their address, each as a list of its arguments:
 * {"condition": ["kemar", 2], "xruns": [0], ...} for /vahd/status. Those of /vahd/list and
 * /vahd/grid that come once per item are lists of such lists. Release it with json_decref. */
json_t *daemon_link_ask(daemon_link *self, const message *question, vahd_error *error);
