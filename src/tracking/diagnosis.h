/* Notices a tracker that sends something other than poses, or one pose that never changes. */
#pragma once

#include "tracking/source.h"

/* Start from zeros. */
typedef struct {
    char text[TRACKER_DIAGNOSIS_SIZE]; /* the result, for people; "" if all is well */

    double first_other, last_other; /* arrivals of other data since the last pose; 0 for none */
    double last_pose;
    tracker_sample unchanged; /* the first of the equal poses that have come since */
} diagnosis;

/* False if the sample comes from a sensor that is stuck at zero, and is no measurement. */
bool diagnosis_take_sample(diagnosis *self, const tracker_source *source,
                           const tracker_sample *sample);
/* After each wait for the source. Takes its `instead`. */
void diagnosis_update(diagnosis *self, tracker_source *source, bool poses_arrive, double time);
