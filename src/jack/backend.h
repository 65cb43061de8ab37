/* A JACK client, for the daemon, `vahd measure` and the latency probe. */
#pragma once

#include "core/error.h"
#include "core/wakeup.h"

#include <pthread.h>
#include <stdint.h>

enum {
    POSE_PORTS = 3,
    PORT_NAME = 32 /* bytes */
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
    const bool *disconnected;   /* for each output: it has just lost a connection */
    float *trigger;             /* silent to begin with; or NULL */
} audio_period;

/* Runs on the audio thread, and must fill every output. */
typedef void period_function(void *context, const audio_period *period);

typedef struct {
    double rate;     /* Hz */
    size_t period;   /* frames */
    size_t xruns;    /* so far */
    bool is_gone;    /* the server has stopped, or dropped us */
    bool is_settled; /* periods run, and the connections are back or no longer waited for */
} backend_state;

/* Joins the running server; it never starts one. */
backend *backend_open(const char *name, vahd_error *error);
/* The period function is not running once this returns. It gives up on a server that does not
 * answer, so the process should end soon after. Accepts NULL. */
void backend_close(backend *self);
/* Joins a thread that makes JACK calls, with the same patience. False, with a note, if it hangs. */
bool backend_await_thread(pthread_t thread);
backend_state backend_get_state(const backend *self);

/* Registers out_left, out_right and perhaps pose_yaw ..., and activates the client. */
bool backend_start(backend *self, bool with_pose, period_function *function, void *context,
                   vahd_error *error);
/* Calls another function from now on; with NULL the outputs are silent. The one before is not
 * running once this returns. */
void backend_attach(backend *self, period_function *function, void *context);
/* Signalled when the server goes. Its sleeper may let others signal it too, until the close. */
wakeup *backend_news(const backend *self);
/* The same for when ports or connections change, or backend_tend has other work. */
wakeup *backend_changes(const backend *self);
/* Call it at such a change, and regularly for 2 s after it: it notes the connections, and restores
 * those of the server before. */
void backend_tend(backend *self);
/* The output has no connection, and had one that we did not undo ourselves. */
bool backend_is_cut_off(const backend *self, size_t output);
/* Without the client's name: out_left, out_right, speaker_1 ... */
void backend_name_output(size_t output, char name[PORT_NAME]);

typedef enum {
    JOIN_DONE,
    JOIN_NO_SERVER,
    JOIN_REFUSED
} join_result;

/* Lets go of a server that is gone, and joins again with the same name and ports, and silent. */
join_result backend_rejoin(backend *self, vahd_error *error);

/* Registers those of in_1 ... and speaker_1 ... that are not there yet. None is ever removed. */
bool backend_add_ports(backend *self, size_t inputs, size_t speakers, vahd_error *error);

/* The same for the port `trigger`. */
bool backend_add_trigger(backend *self, vahd_error *error);

typedef enum {
    PORTS_INPUTS,
    PORTS_HEADPHONES,
    PORTS_SPEAKERS,
    PORT_GROUPS
} port_group;

/* `others` names a port for each of ours, separated by commas. Without it, the headphones go to the
 * first two playback ports, once. */
bool backend_connect(backend *self, port_group group, const char *others, vahd_error *error);

/* For a client with ports of its own naming, which cannot rejoin. Ports appear in `audio_period`
 * in the order in which they are added. Returns the port's full name, or NULL. */
const char *backend_add_port(backend *self, bool is_input, const char *name, vahd_error *error);
/* Starts to call `function`. */
bool backend_activate(backend *self, period_function *function, void *context, vahd_error *error);

typedef struct {
    bool exists, is_input, is_physical;
    double latency; /* seconds, as reported: from an input to the outside, or from there to an
                       output */
} port_info;

/* These take the full names of any client's ports. */
bool backend_connect_ports(backend *self, const char *output, const char *input);
port_info backend_find_port(const backend *self, const char *name);
/* The first one. */
port_info backend_find_playback_port(const backend *self);
/* JACK does not name its driver, but the alias of its first playback port does, as in
 * alsa_pcm:hw:0. This is that alias, or else the port's name, without its last part. */
void backend_name_device(const backend *self, char *name, size_t size);
/* Seconds on the server's clock, once a client is open. */
double backend_clock(void);
