/* The head between three threads: the tracker's and the control thread move it under a lock, and
 * the audio thread takes the newest pose without one. */
#pragma once

#include "core/triple_buffer.h"
#include "tracking/head.h"
#include "tracking/tracker.h"

typedef struct {
    enum {
        TRACKER_EVENT_STATE,
        TRACKER_EVENT_NEEDS_RESET,
        TRACKER_EVENT_BUTTON
    } kind;
    tracker_state state;
    bool pressed;
    char detail[240];
} tracker_event;

/* A pose that belongs with other actions also travels with them, under its number. Whichever way a
 * pose comes, the higher number counts. */
typedef struct {
    angles pose;
    vector3 position;
    size_t serial; /* from 1 */
} numbered_pose;

typedef struct head_link head_link;

head_link *head_link_open(const head_options *options, const tracker_options *source,
                          vahd_error *error);
void head_link_close(head_link *self);
/* Of numbered_pose, for the audio thread. */
triple_buffer *head_link_poses(head_link *self);

/* The rest is for the control thread. */

/* Locks the head, until head_link_release publishes its pose. */
head *head_link_acquire(head_link *self);
void head_link_release(head_link *self);
/* While it is locked: the number that head_link_release will give the pose. */
size_t head_link_next_serial(const head_link *self);
head head_link_get(head_link *self);
/* NULL if there is none. */
tracker *head_link_tracker(head_link *self);
/* Readable when an event waits. */
int head_link_descriptor(const head_link *self);
bool head_link_take_event(head_link *self, tracker_event *item);
