/* A `vahd run` of our own to be measured, driven only as a user would: by its command line, and by
 * OSC or a serial line. It plays a tone whose level and phase tell which way the head faces. */
#pragma once

#include "latency/tested_scene.h"

enum {
    TONE_FRAMES = 8, /* per cycle */
    TURNED_DROP =
        4 /* the tone is weaker by this factor while the head is turned, without a scene */
};

typedef struct {
    bool is_serial;
    const tested_scene *scene;
    double rate, level; /* Hz; dBFS, peak */
} tested_daemon_options;

typedef struct tested_daemon tested_daemon;

/* Returns once it plays. Its outputs are connected to nothing. */
tested_daemon *tested_daemon_start(const tested_daemon_options *options, vahd_error *error);
/* Accepts NULL. */
void tested_daemon_stop(tested_daemon *self);

const char *tested_daemon_output_port(const tested_daemon *self);
/* Sends an OSC command with one number. */
void tested_daemon_send(const tested_daemon *self, const char *address, double value);
/* Sends the head ahead or turned. Returns backend_clock from just before the write, or NaN
 * if that failed. */
double tested_daemon_send_pose(tested_daemon *self, bool is_turned);
