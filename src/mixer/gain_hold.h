/* Holds the master gain down while a change would pass `max-level` on its way.
 *
 * A bundle may choose a soft stimulus and raise the gain, or a loud one and lower it. Both ends are
 * allowed, but the gain moves over 20 ms, and the old stimulus fades and reverberates for longer.
 * So the stimuli of the recent past are remembered, as if each decayed by 60 dB over the length of
 * the responses, and the gain stays where the loudest of them keeps to the limit. */
#pragma once

#include "dsp/ramp.h"
#include "mixer/switcher.h"

enum {
    REMEMBERED_STIMULI = 8
};

/* Start from zeros, also for a new scene. */
typedef struct {
    struct recent_stimulus {
        size_t number; /* from 1; 0 if unused */
        double gain;   /* dB, of its loudest source */
        size_t age;    /* frames since it was last played at that gain */
    } recent[REMEMBERED_STIMULI];
    /* The same for the sum of several sounds: its highest recent level, and the frames since. */
    double sum;
    size_t sum_age;
    bool has_sum;
    float gain; /* of the last frame */
    bool is_holding;
} gain_hold;

/* The rest is for the audio thread. */

/* Notes what this block plays, and returns the highest master gain for it, as a factor.
 * `stimulus` is from 1, or 0 for none. `others` is the power of the sounds beside it. */
float gain_hold_limit(gain_hold *self, const switcher *switching, size_t stimulus,
                      double source_gain, double others);
/* In place of ramp_apply. gains: [frames], scratch. Returns the lowest share of the master gain
 * that it let through: 1 if it held nothing back. */
float gain_hold_apply(gain_hold *self, ramp *master, float limit, float *gains, float *const *out,
                      size_t outputs, const loaded_scene *loaded);
