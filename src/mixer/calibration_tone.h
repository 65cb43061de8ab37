/* The calibration signal: a sine of 1 kHz, 20 dB below full scale, straight to chosen outputs. */
#pragma once

#include "dsp/ramp.h"

#include <stdint.h>

#define CALIBRATION_TONE_LEVEL (-20.0)

typedef struct {
    size_t first, count;
} output_range;

/* Start from zeros. */
typedef struct {
    output_range sounding, wanted; /* a count of 0 is off */
    ramp level;
    uint64_t frame;
} calibration_tone;

/* Adds to out: [outputs][frames]. On a change it first fades out where it was. */
void calibration_tone_add(calibration_tone *self, float *const *out, size_t outputs, size_t frames,
                          double rate, size_t ramp_frames);
