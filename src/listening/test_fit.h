/* What a test needs to know of its scene once that is loaded. */
#pragma once

#include "listening/test_file.h"
#include "scene/loaded_scene.h"

typedef struct {
    /* What the orientation sets of all tracked conditions cover. One range for the whole test, so
     * that the warning tells nothing about the condition that plays. */
    angle_range yaw, pitch;
    double switch_seconds;
} test_fit;

/* Fails if a trial would not sound as the test says. */
bool test_fit_measure(test_fit *self, const listening_test *test, const loaded_scene *loaded,
                      vahd_error *error);
bool test_fit_covers(const test_fit *self, double yaw, double pitch);
