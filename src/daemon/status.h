/* The status of the run, answers to questions about it, and the status line on the terminal. */
#pragma once

#include "daemon/controller.h"

#include <limits.h>

/* A plain value without pointers into the daemon, so any thread may keep a copy. To add a member,
 * set it in status_get, and send it in status_send if OSC and the experimenter's page need it. */
typedef struct {
    size_t condition_index, stimulus_number; /* from 0; from 1, or 0 for the live inputs */
    transport_state transport;
    bool loop, muted, is_calibrating, button;
    double gain; /* dB */
    char condition[EVENT_TEXT], stimulus[EVENT_TEXT];
    double position; /* seconds into the stimulus */
    bool is_on_loudspeakers;

    double total_gain;  /* dB: the master gain, and the source gain of the stimulus */
    double match_gain;  /* dB, of the condition */
    double peaks[EARS]; /* dBFS, in the last tenth of a second */
    bool is_calibrated;
    double level, spl[EARS]; /* dB SPL: predicted for the stimulus (or NaN), and measured */

    dose exposure; /* from the start of the run; no seconds without a calibration */

    angles pose;
    vector3 listener; /* metres, or NO_POSITION */
    area walkable;
    double head_delay, pose_delay; /* ms: by command; in all, as the condition is rendered */
    size_t filter;                 /* the position in the grid, from 0 */
    bool has_tracker, is_tracker_disabled, needs_reset;
    tracker_statistics tracker;

    char scene_path[PATH_MAX];
    bool is_changing_scene, has_log, has_log_stopped;
    server_phase server;
    double rate;
    size_t block;
    uint64_t frame;
    double load; /* the share of the time that goes into rendering */
    size_t gaps, xruns, late_tasks, limited_blocks, waiting_bundles;
    size_t sounds, loading_sounds; /* beside the selected stimulus: sounding or waiting; files */
    /* Outputs in use (the ears, then the loudspeakers) that had a connection and now have none. */
    bool unconnected[MAX_OUTPUTS];
    size_t unconnected_count;
} daemon_status;

void status_get(controller *target, daemon_status *status);
/* Sends /vahd/status/KEY for each key, then /vahd/status/end. Any thread may call it. */
void status_send(const daemon_status *status, const replier *reply);
void status_answer(controller *target, const replier *reply);
void status_send_tracker(controller *target, const char *address, const replier *reply);
/* Sends the conditions and the stimuli, then /vahd/list/end. */
void status_send_list(const controller *target, const replier *reply);
/* Sends a page of the present condition's positions, from index `first`. */
void status_send_grid(const controller *target, size_t first, const replier *reply);
void status_show(const controller *target);
