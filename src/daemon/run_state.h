/* What a mixer has been told, as the control thread remembers it. */
#pragma once

#include "mixer/event.h"
#include "scene/scene.h"

typedef enum {
    TRANSPORT_STOPPED,
    TRANSPORT_PLAYING,
    TRANSPORT_PAUSED
} transport_state;

extern const char *const transport_names[];

/* A plain value: a copy can be changed on trial. Zeros describe a new mixer. */
typedef struct {
    size_t condition;
    size_t home;     /* from 1: where the button returns to; 0 unless it has led away */
    size_t stimulus; /* from 1; 0 for the live inputs */
    transport_state transport;
    bool loop, muted, is_calibrating, button;
    double gain; /* dB */
} run_state;

typedef struct {
    double gain; /* dB */
    bool muted, has_azimuth, has_elevation;
    vahd_direction direction;
} source_state;

void run_state_apply(run_state *self, const event *item);
/* sources: [MAX_INPUTS] */
void source_states_apply(source_state *sources, const event *item);

/* Actions that carry the name which their index stands for. `stimulus` is as in run_state. */
event action_condition(const scene *plan, size_t index);
event action_stimulus(const scene *plan, size_t stimulus, bool keep_place);
/* The text is cut to fit, at a whole character. */
event note_with_text(event_kind kind, const char *text);
