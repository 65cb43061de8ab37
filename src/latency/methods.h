/* The methods of docs/running/latency.md. Each fills a zeroed report, which the caller
 * releases whether or not it succeeds. */
#pragma once

#include "latency/probe.h"
#include "tracking/tracker.h"

typedef enum {
    PATH_BOTH,
    PATH_OSC,
    PATH_SERIAL
} pose_path;

typedef struct {
    int path; /* a pose_path */
    size_t count;
    size_t fade;                   /* frames; 0 for the default, or the scene's */
    const char *scene, *condition; /* a path and a name; either may be NULL */
    double delay;                  /* ms, for /vahd/head/delay */
    double level;                  /* dBFS, peak */
    port_loop through;             /* empty names for none */
} pose_method;

typedef struct {
    size_t count;
    double level; /* dBFS, the highest peak allowed */
    port_loop through;
} audio_method;

typedef struct {
    tracker_options tracker;
    size_t count;
} link_method;

typedef struct {
    const char *path;
    size_t pose_channel, microphone_channel; /* from 1 */
    const char *pose_port, *microphone_port; /* these and the duration: for recording */
    double duration;
} motion_method;

enum {
    MAX_REPORTS = 4,
    SHORTEST_FADE = 16 /* frames, whose shape can be checked */
};

typedef struct {
    const char *reports[MAX_REPORTS]; /* paths; NULL past the last */
    int path;                         /* a pose_path: which to take from a report that has both */
    double sensor;                    /* ms; NaN if not given */
    const char *driver;               /* or NULL */
} budget_method;

bool join_budget(const budget_method *method, latency_report *report, vahd_error *error);
bool measure_pose(const pose_method *method, latency_report *report, vahd_error *error);
bool measure_audio(const audio_method *method, latency_report *report, vahd_error *error);
bool measure_link(const link_method *method, latency_report *report, vahd_error *error);
/* Writes the pose to channel 1 of `path`, and the microphone to channel 2. */
bool record_motion(const motion_method *method, latency_report *report, vahd_error *error);
/* May follow record_motion on the same report. */
bool measure_motion(const motion_method *method, latency_report *report, vahd_error *error);
