/* What commands act on. It belongs to the control thread. */
#pragma once

#include "daemon/head_link.h"
#include "daemon/load_watch.h"
#include "daemon/process.h"
#include "daemon/run_state.h"
#include "daemon/subscribers.h"

/* Says whether something that may happen all the time is due to be told again. */
typedef struct {
    double next; /* clock_seconds */
} throttle;

bool throttle_allows(throttle *self, double interval);

/* In all but the first there is a gap: nothing is rendered. */
typedef enum {
    SERVER_RUNNING,
    SERVER_WAITING,
    SERVER_PREPARING,
    SERVER_FAILED /* the scene cannot be made ready for it */
} server_phase;

extern const char *const server_phase_names[];

typedef struct {
    size_t index;   /* in the log */
    uint64_t files; /* remake_stamp_files, before they were read */
} scene_origin;

typedef struct {
    head_link *head;
    backend *server;
    process *audio;
    loaded_scene *loaded; /* the newest that was sent */
    scene_origin origin;  /* of that one */
    run_log *log;         /* or NULL */
    struct scene_change *changing;
    subscribers listeners;

    run_state state; /* with all that was sent */
    run_state heard; /* with all that has come back */
    source_state sources[MAX_INPUTS];
    event calibration; /* the last ACTION_CALIBRATE */
    process_report report;
    server_phase phase;
    size_t gaps, xruns, late_tasks, limited_blocks;
    bool is_ending;

    struct {
        throttle refusal_shown, refusal_logged, limiter_shown, limiter_told, bad_input, stall, pose;
    } quiet;
    load_watch watched_load;
    angles told_pose;
    uint64_t told_levels; /* their frame */
} controls;

/* To the audio thread, for one block. Fails, and changes nothing, if that is not taking any. */
bool controls_send(controls *self, const event *items, size_t count, vahd_error *error);
/* Fades out from the next block. */
void controls_end(controls *self);

/* The sound pressure level at the headphones, in dB; NaN where it is not known. Of the stimulus
 * with these settings; and of an ear in the last tenth of a second. */
double controls_stimulus_level(const controls *self, const run_state *settings);
double controls_ear_level(const controls *self, size_t ear);
