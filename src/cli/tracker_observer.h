/* Asks the wearer of a tracker for poses, and takes each when the head has come to rest. */
#pragma once

#include "tracking/tracker.h"

#include <pthread.h>

typedef struct {
    tracker_sample newest;
    tracker_sample rest; /* the first of those that have stayed close together since */
    bool has_rest, heading_changed;
    size_t presses;
} observation;

typedef struct {
    tracker_listener listener; /* first, so that it leads back here */
    pthread_mutex_t lock;
    observation seen;
    size_t poses; /* taken so far */
} observer;

/* Prepares `self`, and opens the tracker with it as the listener. */
tracker *observer_open(observer *self, const tracker_options *options, vahd_error *error);
/* Prints the request and waits for Enter or the button. Fails if the heading may have changed
 * since the first pose. */
bool observer_take_pose(observer *self, const char *request, quaternion *orientation,
                        vahd_error *error);
