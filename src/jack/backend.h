/* The audio server. Only this and its patchbay include JACK. */
#pragma once

#include "core/error.h"

#include <stdint.h>

enum {
    POSE_PORTS = 3
};

typedef struct backend backend;

typedef struct {
    size_t frames, input_count, output_count;
    const float *const *inputs;
    float *const *outputs;      /* the ears, then the loudspeakers */
    float *const *pose_outputs; /* yaw, pitch and roll; or NULL */
    bool freewheeling;          /* the server has no deadline, and waits for us */
    size_t xruns;               /* so far */
    double rate;                /* Hz */
    uint32_t clock;             /* the server's, in frames, at the start of the period */
} audio_period;

/* Runs on the audio thread, and must fill every output. */
typedef void period_function(void *context, const audio_period *period);

typedef struct {
    double rate;     /* Hz */
    size_t period;   /* frames */
    bool is_gone;    /* the server has stopped, or dropped us */
    bool is_settled; /* periods run, and the connections are back or no longer waited for */
} backend_state;

/* Joins the running server; it never starts one. */
backend *backend_open(const char *name, vahd_error *error);
/* No period is running once this returns. Accepts NULL. */
void backend_close(backend *self);
backend_state backend_get_state(const backend *self);

/* Registers out_left, out_right and perhaps pose_yaw ..., and starts to call `function`. */
bool backend_start(backend *self, bool with_pose, period_function *function, void *context,
                   vahd_error *error);
/* Calls another function from now on; with NULL the outputs are silent. The one before is not
 * running once this returns. */
void backend_attach(backend *self, period_function *function, void *context);
/* Call it regularly: it notes the connections, and restores those of the server before. */
void backend_tend(backend *self);

typedef enum {
    JOIN_DONE,
    JOIN_NO_SERVER,
    JOIN_REFUSED
} join_result;

/* False for a moment after a shutdown, during which backend_leave would wait. */
bool backend_may_leave(const backend *self);
/* Lets go of a server that is gone; false if that was done before. */
bool backend_leave(backend *self);
/* After that: joins again with the same name and ports, and silent. */
join_result backend_rejoin(backend *self, vahd_error *error);

/* Registers those of in_1 ... and speaker_1 ... that are not there yet. None is ever removed. */
bool backend_add_ports(backend *self, size_t inputs, size_t speakers, vahd_error *error);

typedef enum {
    PORTS_INPUTS,
    PORTS_HEADPHONES,
    PORTS_SPEAKERS
} port_group;

/* `others` names a port for each of ours, separated by commas. Without it, the headphones go to the
 * first two playback ports, once. */
bool backend_connect(backend *self, port_group group, const char *others, vahd_error *error);
