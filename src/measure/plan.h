/* What is to be measured, and how. See docs/sets/measuring.md. */
#pragma once

#include "core/rotation.h"

#include <stddef.h>

typedef enum {
    MEASURE_HRIR,
    MEASURE_STEERING,
    MEASURE_ROOM,
    MEASURE_BRIR,
    MEASURE_HEADPHONES,
    MEASURE_SPEAKERS
} measure_kind;

typedef struct {
    double low, high;      /* Hz; a `high` of 0 follows the rate */
    double seconds;        /* of one sweep */
    double decay;          /* seconds until a sound has returned and died away */
    double level, ceiling; /* dB re full scale */
    size_t harmonics;      /* the highest order that is kept clear of the neighbour */
    bool overlap;
} sweep_options;

typedef struct {
    /* What a folder of takes is bound to. */
    measure_kind kind;
    const char *kind_name;
    sweep_options sweep;
    const char *output_ports, *input_ports; /* separated by commas */
    size_t speakers, microphones, steps;
    const vector3 *sources; /* [speakers], metres from the listener along the room's axes */
    const angles *turns;    /* [steps]: the listener's orientation */

    /* How the takes are made. */
    const char *folder, *client_name;
    bool prompt;
    size_t attempts;

    /* How they become responses. */
    size_t taps, fade_out; /* no taps: all up to the end of the decay */
    double delay;          /* frames to take out; NaN finds them */
    const char *reference; /* the loudspeakers' own responses, or NULL */
    double max_boost;      /* dB */
    double min_snr;        /* dB */
} measure_plan;

/* A headphone's crosstalk is not kept. */
static inline bool plan_keeps(const measure_plan *plan, size_t speaker, size_t microphone)
{
    return plan->kind != MEASURE_HEADPHONES || speaker == microphone;
}
