/* Reading a crossfade from the level of the tested daemon's tone. */
#pragma once

#include "latency/probe.h"

/* The tone's amplitude in the first channel at frames[0]; reads frames[-1] and frames[1] too. */
double envelope_at(const probe_frame *frames);

typedef struct {
    double from, to; /* amplitudes */
    size_t fade;     /* frames */
} level_step;

/* 0 at the old level, 1 at the new. */
double step_progress(const level_step *step, const probe_frame *frames);

/* Finds the first frame and the middle of the fade. False unless `frames` hold one clean fade of
 * the expected length, which a dropout does not pass for. */
bool step_locate(const level_step *step, const probe_frame *frames, size_t count, size_t *start,
                 size_t *middle);
