/* What the pose method must know of the scene that it measures. */
#pragma once

#include "latency/methods.h"

typedef struct {
    char *text; /* a scene file, to be freed; NULL for the method's own two filters */
    size_t inputs, fade;
    size_t condition; /* from 0 */
    /* In frames: until the output is steady after the start, and after the fade of a turn. */
    size_t settling, tail;
    double delay; /* seconds: the condition's `tracker-delay` */
} tested_scene;

/* Loads the method's scene, if it has one, and describes it in the report, whose rate and period
 * must be set. */
bool tested_scene_read(tested_scene *self, const pose_method *method, latency_report *report,
                       vahd_error *error);
