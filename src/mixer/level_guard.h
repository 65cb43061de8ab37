/* Measures the output, and cuts it off before any GUARD_SECONDS of it pass `max-level` by
 * GUARD_MARGIN: at either ear, or from all loudspeakers together. It adds no delay. */
#pragma once

#include "scene/loaded_scene.h"

enum {
    GUARDED = EARS + 1 /* the loudspeakers come last */
};

typedef struct {
    size_t window, next;      /* frames */
    float (*powers)[GUARDED]; /* [window]: a ring of squared samples */
    double sums[GUARDED], limits[GUARDED];
    bool is_on;
} level_guard;

bool level_guard_init(level_guard *self, double rate, vahd_error *error);
void level_guard_release(level_guard *self);

/* The rest is for the audio thread. */

/* Takes the limits of a scene. While the scene before is heard too, they only rise. */
void level_guard_follow(level_guard *self, const scene *description, bool is_alone);
/* out: [outputs][frames]. If they are too loud it fades them out before the limit, and is true. */
bool level_guard_apply(level_guard *self, float *const *out, size_t outputs, size_t frames);
