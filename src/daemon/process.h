/* The audio thread's work, and all that passes between it and the control thread. */
#pragma once

#include "daemon/head_link.h"
#include "daemon/recorder.h"
#include "jack/backend.h"
#include "log/run_log.h"
#include "mixer/dose_meter.h"
#include "mixer/mixer.h"

enum {
    PROCESS_QUEUE = 8192 /* actions and notes that may be on their way */
};

typedef struct {
    loaded_scene *first;
    size_t scene_index;
    triple_buffer *poses; /* of numbered_pose */
    recorder *recording;  /* or NULL */
    run_log *log;         /* or NULL */
    dose_meter *exposure;
    uint64_t first_frame;
    wakeup *control; /* signalled for events, levels and the three states below; or NULL */
} process_config;

/* A tenth of a second at the ears. */
typedef struct {
    uint64_t frame; /* at its end */
    float peaks[EARS], rms[EARS];
    double load;   /* the share of the time that went into rendering */
    double origin; /* the clock_seconds of frame 0, had all frames come at the present rate */
} level_report;

typedef struct {
    mixer_state mixing;
    level_report levels;
    dose exposure;
} process_report;

typedef struct process process;

/* It is silent until process_begin. What `config` points to must outlive it. */
process *process_create(const process_config *config, vahd_error *error);
/* These three are for when no period runs. The first takes what was sent, without rendering; the
 * second marks the end of the run in the log. */
void process_idle(process *self);
void process_finish(process *self);
void process_free(process *self);

period_function process_period;

/* The rest is for the control thread. */

void process_begin(process *self);
/* They take effect in one block. False, and none does, if too many are on their way. The ports
 * that an ACTION_SCENE needs must be there. An ACTION_POSE has its serial number as index,
 * and so has an ACTION_POSITION, which comes just before it. A sound that is to start or stop at a
 * given frame has that as `frame`, and other events have 0. */
bool process_send(process *self, const event *items, size_t count);
/* What was sent comes back with its frame, among the reports; poses and filters do not. */
bool process_take_event(process *self, event *item);
/* An action of this kind was sent and has not been taken back. */
bool process_is_pending(const process *self, event_kind kind);
/* False if there is no new one. */
bool process_take_report(process *self, process_report *report);
bool process_has_begun(const process *self);
/* It has met a period of another size or rate, and stays silent from then on. */
bool process_is_interrupted(const process *self);
/* True once the fade-out of an ACTION_END has left the ports. */
bool process_has_ended(const process *self);
