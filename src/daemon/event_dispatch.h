/* Passes events from the audio thread and the tracker on to subscribers, terminal and log. */
#pragma once

#include "core/clock.h"
#include "daemon/controller.h"
#include "daemon/load_watch.h"

/* What has been told, and when. Start from zeros. */
typedef struct {
    throttle limiter_shown, limiter_told, bad_input, stall, pose, same_warning, left_area;
    bool is_outside; /* the listener has left the area, and that has been told */
    char last_warning[EVENT_TEXT];
    load_watch watched_load;
    angles told_pose;
    vector3 told_position;
    uint64_t told_levels; /* their frame */
} event_dispatch;

void dispatch_audio_events(event_dispatch *self, controller *target);
void dispatch_tracker_events(controller *target);
