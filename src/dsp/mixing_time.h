/* When a room's response has become diffuse, from the echo density of Abel and Huang (2006). */
#pragma once

#include "dsp/set_measures.h"

/* In seconds; both are 0 if the responses are too short or never become dense. */
typedef struct {
    double physical; /* after the direct sound, as the mean over the inputs and ears */
    /* After the first tap: from here on, listeners are unlikely to tell tails apart. */
    double perceptual;
} mixing_time;

/* measures: [positions][inputs] */
mixing_time mixing_time_estimate(const filter_set *set, const filter_measures *measures,
                                 size_t position);
