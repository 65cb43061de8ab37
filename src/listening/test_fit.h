/* What a test needs to know of its scene once that is loaded. */
#pragma once

#include "daemon/run_state.h"
#include "listening/test_file.h"

typedef struct {
    /* What the orientation sets of all tracked conditions cover. One range for the whole test, so
     * that the warning tells nothing about the condition that plays. */
    angle_range yaw, pitch;
    area walkable;
    double switch_seconds;
} test_fit;

/* Fails if a trial would not sound as the test says. */
bool test_fit_measure(test_fit *self, const listening_test *test, const loaded_scene *loaded,
                      vahd_error *error);
/* After test_fit_measure. Sets each target to the direction of the filter that plays with the head
 * ahead, and warns of one that is far off or that two directions share. */
void test_fit_directions(listening_test *test, const loaded_scene *loaded);
/* Fails if `max-level` would refuse any of the test's sounds at these gains and mutes. */
bool test_fit_check_levels(const listening_test *test, const loaded_scene *loaded,
                           const run_state *gains, vahd_error *error);
bool test_fit_covers(const test_fit *self, double yaw, double pitch);
