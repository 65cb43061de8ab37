/* Passes events from the audio thread and the tracker on to subscribers, terminal and log. */
#pragma once

#include "daemon/controls.h"

void dispatch_audio_events(controls *target);
void dispatch_tracker_events(controls *target);
