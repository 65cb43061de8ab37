/* The state of a run, as the control thread knows it: one plain value, changed by one function. */
#pragma once

#include "daemon/sound_state.h"
#include "mixer/calibration_tone.h"
#include "mixer/event.h"
#include "scene/loaded_scene.h"

typedef enum {
    TRANSPORT_STOPPED,
    TRANSPORT_PLAYING,
    TRANSPORT_PAUSED
} transport_state;

/* In all but the first there is a gap: nothing is rendered. */
typedef enum {
    SERVER_RUNNING,
    SERVER_WAITING,
    SERVER_PREPARING,
    SERVER_FAILED /* the scene cannot be loaded for it */
} server_phase;

extern const char *const transport_names[], *const server_phase_names[];

typedef struct {
    double gain;     /* dB */
    double distance; /* metres */
    bool muted, has_azimuth, has_elevation, has_distance;
    vahd_direction direction;
} source_state;

/* Zeros describe a run before its REPORT_START. */
typedef struct {
    loaded_scene *loaded; /* the newest */
    loaded_scene *old;    /* the one before, while it is still heard; or NULL */
    size_t scene_index;   /* of `loaded`, in the log */

    size_t condition;
    size_t home;     /* from 1: where the button returns to; 0 unless it has led away */
    size_t stimulus; /* from 1; 0 for the live inputs */
    transport_state transport;
    bool loop, muted, button;
    double region[2];        /* from and to, in seconds; zeros for none */
    double gain;             /* dB */
    double head_delay;       /* ms */
    output_range calibrated; /* where the calibration tone goes */
    source_state sources[MAX_INPUTS];
    sound_state sounds;

    /* What a change of scene sets only once `old` is silent, because it would make that one louder.
     * An action that sets the same thing in the meantime wins. */
    struct {
        bool gain, play, source_gains[MAX_INPUTS], source_mutes[MAX_INPUTS];
    } deferred;

    server_phase phase;
    size_t gaps, xruns, late_tasks, limited_blocks;
} run_state;

/* Each event is applied once: an action or a note as it is sent, a report as it arrives. */
void run_state_apply(run_state *self, const event *item);

/* Of the selected stimulus at the headphones, in dB SPL; NaN where it is not known. */
double run_state_stimulus_level(const run_state *self);

/* Of the present condition; without bounds unless that follows the listener's position. */
area run_state_area(const run_state *self);

/* Actions that carry the name which their index stands for. `home` and `stimulus` are as above. */
event action_condition(const scene *description, size_t index, size_t home);
event action_stimulus(const scene *description, size_t stimulus, bool keep_place);
/* The text is cut to fit, at a whole character. */
event note_with_text(event_kind kind, const char *text);
