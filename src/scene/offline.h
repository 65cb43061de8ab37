/* Rendering a sound file through a condition, as fast as the machine allows. */
#pragma once

#include "formats/trajectory.h"
#include "scene/condition.h"

typedef struct {
    const char *input, *output; /* paths */
    size_t block;               /* frames */
    const condition_options *condition;
    const trajectory *head;
    trajectory *const *sources; /* [the condition's sources]; NULL for one that stands still */
    const vector3 *position;    /* of a listener who does not walk, in metres; or NULL */
} offline_job;

/* Writes input + taps - 1 stereo frames at the input's rate, in memory that does not grow with the
 * input's length. `peak` receives the largest magnitude written. */
bool offline_render(const offline_job *job, progress *listener, float *peak, vahd_error *error);
