/* Finds the faults of a run, on the control thread, and adds them to the controller's record. */
#pragma once

#include "daemon/controller.h"

/* In seconds. An older pose is a fault. */
#define OLDEST_POSE 0.1

/* For every event that comes back from the audio thread. */
void fault_watch_event(controller *target, const event *item);
/* For the actions of a command that did not come from the listening test. */
void fault_watch_outside(const transaction *done);
/* Looks for the faults that last. Call it in every turn, before anything changes the state. */
void fault_watch_state(controller *target);
