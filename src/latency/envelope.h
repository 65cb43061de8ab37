/* Reading a crossfade from the tested daemon's tone, less the tone as it was before the turn. That
 * difference rises from 0 with the fade, whether the two filters differ in gain or in phase. */
#pragma once

#include "latency/probe.h"

/* The tone's amplitude in the first channel at frames[0]; reads frames[-1] and frames[1] too. */
double envelope_at(const probe_frame *frames);

typedef struct {
    double height;       /* the amplitude after the fade */
    size_t fade;         /* frames */
    bool may_be_smeared; /* by a headphone filter, or by the fades of tail segments */
} level_step;

/* Finds the first frame and the middle of the fade. False unless `frames` hold one clean fade of
 * the expected length, which a dropout does not pass for. */
bool step_locate(const level_step *step, const probe_frame *frames, size_t count, size_t *start,
                 size_t *middle);
