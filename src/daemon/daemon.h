/* `vahd run`: sets everything up, serves the control thread until the end, and takes it down. */
#pragma once

#include "daemon/in_process_client.h"
#include "daemon/run_state.h"
#include "tracking/head.h"
#include "tracking/tracker.h"

typedef struct {
    const char *name; /* of the JACK client */
    bool no_connect;
    const char *bind;
    const char *osc_bind; /* NULL for `bind` */
    size_t osc_port;
    const char *record, *log; /* paths, or NULL */
    bool log_inputs;
    double duration; /* seconds; 0 for no end */
    bool pose_output;
    head_options head;
    tracker_options tracker;

    const scene_overrides *overrides; /* for later scenes; or NULL */
    char *const *arguments;           /* of the command, for the log; ending with NULL */
    in_process_client *client;        /* or NULL */
    /* May refuse the first scene once it is loaded, before any sound; or NULL. */
    bool (*approve)(void *approver, const loaded_scene *loaded, vahd_error *error);
    void *approver;
    /* Its gains and mutes take the place of the scene's. It is read after `approve`; or NULL. */
    const run_state *first_gains;
} daemon_options;

#define DAEMON_OPTIONS_INIT                                                                        \
    ((daemon_options){.name = "vahd",                                                              \
                      .bind = "127.0.0.1",                                                         \
                      .osc_port = 7120,                                                            \
                      .head = HEAD_OPTIONS_INIT,                                                   \
                      .tracker = TRACKER_OPTIONS_INIT})

extern const setting daemon_settings[];

/* Takes over `description`. Returns after SIGINT, SIGTERM, SIGHUP, /vahd/quit or the duration. */
bool daemon_run(const daemon_options *options, scene *description, progress *listener,
                vahd_error *error);
