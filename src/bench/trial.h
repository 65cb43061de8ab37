/* Plays noise through a scene at the rate of a sound card, without one, and times the periods. */
#pragma once

#include "bench/cpu_margin.h"
#include "scene/loaded_scene.h"

/* The first condition plays for `seconds` with the head moving. If there is a second, the two are
 * then switched without a pause for half as long. Fills in all of `result` but the mode. */
bool trial_run(loaded_scene *loaded, double seconds, period_timing *result, vahd_error *error);
