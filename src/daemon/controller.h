/* The control thread's view of a run, and the one way to change it: a transaction. */
#pragma once

#include "daemon/faults.h"
#include "daemon/head_link.h"
#include "daemon/loader.h"
#include "daemon/process.h"
#include "daemon/run_state.h"
#include "daemon/server_link.h"
#include "daemon/subscribers.h"

#include <limits.h>

/* A /vahd/scene/load or /vahd/scene/reload, from the command until its answer. */
typedef struct {
    bool is_open, is_reload, has_ordered_ports;
    char name[PATH_MAX];
    replier sender;
} scene_request;

/* A /vahd/sound/load, from the command until its answer. */
typedef struct {
    size_t stimulus;
    char path[PATH_MAX];
    replier sender;
} sound_request;

typedef struct {
    size_t count;
    sound_request waiting[MAX_SOUNDS]; /* the first is with the loader */
    loaded_sound *files;               /* a list of all that are not freed yet */
} sound_requests;

typedef struct {
    const run_state *state;
    head_link *head;
    backend *server;
    server_link *server_calls;
    process *audio;
    run_log *log; /* or NULL */
    loader *loading;
    subscribers listeners;
    process_report report; /* the audio thread's latest */
    dose_meter exposure;   /* the audio thread's own; it outlasts a gap */
    fault_record faults;   /* that the in-process client has not been given yet */
    scene_request request;
    sound_requests loads;
    uint64_t epoch; /* a time tag; 0 until one is needed */
    double origin;  /* when frame 0 was rendered, in seconds after that */
    bool is_ending;
} controller;

/* With an empty state. The caller gives it its parts, and closes them. Release it with free(). */
controller *controller_create(vahd_error *error);

/* Actions on trial: they change a copy of the state, and nothing counts until the commit. */
typedef struct {
    controller *target;
    run_state state;
    size_t count;
    event *actions;
} transaction;

enum {
    MAX_TRANSACTION = 4 * MAX_INPUTS + 64 /* actions: enough to set everything */
};

/* One at a time. */
transaction transaction_begin(controller *target);
/* A report changes the state, and is not sent. */
void transaction_add(transaction *self, event item);
/* The actions take effect in one block. Fails, and changes nothing, if the audio thread is not
 * taking any. */
bool transaction_commit(const transaction *self, vahd_error *error);

/* A transaction of one event. */
void controller_send(controller *self, event item);
/* The next event from the audio thread, with its frame. The state already includes it. */
bool controller_take_event(controller *self, event *item);
/* The frame that is rendered at an OSC time tag; at least 1. */
uint64_t controller_frame_at(controller *self, uint64_t time_tag);
/* Fades out from the next block. */
void controller_end(controller *self);
/* Answers with /vahd/error, and tells the terminal and the log: in a flood of refusals, only those
 * that are `important`. */
void controller_refuse(controller *self, const char *address, const char *cause,
                       const replier *sender, bool important);

/* Of an ear in the last tenth of a second, in dB SPL; NaN without a calibration. */
double controller_ear_level(const controller *self, size_t ear);
