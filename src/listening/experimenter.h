/* The routes of the experimenter's page. */
#pragma once

#include "daemon/in_process_client.h"
#include "listening/web/web_server.h"

typedef struct {
    in_process_client *client;
    /* NULL without a test. Called on the server's threads. Returns a new object, of which the page
     * shows "subject", "title", "state", "detail", "faults", "marked" and "changes" (texts), and
     * "done" of "total" (trials). */
    json_t *(*progress)(void *context);
    void *context;
} experimenter;

/* Their context is an `experimenter`, which outlives the server. */
extern const web_route experimenter_routes[];

/* web_server_open, with the experimenter's routes added to `options`. Prints "experimenter: URL" on
 * stdout, after "participant: URL" if that role has routes. */
web_server *experimenter_serve(experimenter *self, web_options options, vahd_error *error);
