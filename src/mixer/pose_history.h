/* The head's pose in each of the last blocks, from which a condition reads its delayed pose. It is
 * kept whether or not anything is delayed, so a new delay is right from its first block. */
#pragma once

#include "core/error.h"
#include "core/listener_pose.h"

typedef struct {
    listener_pose *poses; /* [capacity], a ring */
    size_t capacity, count, newest;
    double block_time; /* ms */
    double delay;      /* ms, for all conditions */
} pose_history;

bool pose_history_init(pose_history *self, double rate, size_t block, vahd_error *error);
void pose_history_release(pose_history *self);

/* The rest is for the audio thread. */

/* Once for each block, before it is rendered. */
void pose_history_push(pose_history *self, listener_pose pose);
/* The common delay and a condition's `own`, in ms, rounded to whole blocks. */
double pose_history_delay(const pose_history *self, double own);
/* The pose of that long ago. The first pose stands for the time before it. */
listener_pose pose_history_read(const pose_history *self, double own);
