/* Which filter of a set plays for a pose, and how far the fade to it has come. */
#pragma once

#include "core/grid_index.h"

typedef struct {
    const grid_index *grid;
    size_t fade;                /* frames */
    double hysteresis;          /* degrees */
    double position_hysteresis; /* metres */
} selection_rule;

/* Start from zeros: the first target then plays without a fade. */
typedef struct {
    bool started, fading;
    size_t position;  /* playing, or being faded to */
    size_t previous;  /* being faded from */
    size_t faded;     /* frames of the fade before this block */
    angles target;    /* the last one looked up */
    vector3 listener; /* the same */
} selector;

/* Call at the start of each block, with the newest target and the listener's place in metres. */
void selector_begin_block(selector *self, const selection_rule *rule, angles target,
                          vector3 listener);
void selector_end_block(selector *self, const selection_rule *rule, size_t frames);
