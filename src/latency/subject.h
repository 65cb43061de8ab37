/* A `vahd run` of our own to be measured, driven only as a user would: by its command line, and by
 * OSC or a serial line. It plays a tone whose level tells which way the head faces. */
#pragma once

#include "core/error.h"

enum {
    TONE_FRAMES = 8, /* per cycle */
    TURNED_DROP = 4  /* the tone is weaker by this factor while the head is turned */
};

typedef struct {
    bool is_serial;
    size_t fade;
    double rate, level; /* Hz; dBFS, peak */
} subject_options;

typedef struct subject subject;

/* Returns once it plays. Its outputs are connected to nothing. */
subject *subject_start(const subject_options *options, vahd_error *error);
/* Accepts NULL. */
void subject_stop(subject *self);

const char *subject_output_port(const subject *self);
/* Sends the head ahead or turned around. Returns backend_clock from just before the write, or NaN
 * if that failed. */
double subject_send_pose(subject *self, bool is_turned);
