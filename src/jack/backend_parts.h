/* What the files of the backend share. */
#pragma once

#include "jack/backend.h"
#include "jack/patchbay.h"
#include "mixer/mixer.h"

#include <jack/jack.h>
#include <stdatomic.h>

enum {
    SETTLING_PERIODS = 3 /* a new connection carries sound only in a later period */
};

/* On one server it only grows, and a port is complete before it is counted. */
typedef struct {
    atomic_size_t count;
    jack_port_t *ports[MAX_INPUTS];
    float *buffers[MAX_INPUTS];
    char *partners[MAX_INPUTS]; /* the port that we connected each with, or NULL */
} port_list;

_Static_assert((int)MAX_OUTPUTS <= (int)MAX_INPUTS, "a port_list holds the outputs too");

struct backend {
    jack_client_t *client;
    port_list inputs, outputs, poses;
    bool has_connected_headphones;
    char *name;
    size_t input_count, speaker_count; /* to register on each server */
    bool with_pose;
    patchbay cables;
    double joined_at, surveyed_at; /* clock_seconds */
    atomic_size_t unsettled_periods;
    period_function *_Atomic function;
    void *context;
    atomic_size_t rate, period, xruns;
    atomic_bool freewheeling, is_gone, is_in_period;
    _Atomic double gone_at; /* clock_seconds */
    atomic_int herald;      /* the id of libjack's thread that told us, or 0 */
};
