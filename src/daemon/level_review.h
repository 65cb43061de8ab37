/* Judges what a transaction would do to the level, before it is committed. */
#pragma once

#include "daemon/controller.h"
#include "scene/level_limits.h"

/* As it will be once a change of scene is over, whether or not it is muted or stopped: Play and
 * unmuting then need no judgement of their own. The loudest source stands for all. */
level_setting level_setting_of(const run_state *state);

/* Fails if the result would pass `max-level`. What makes nothing louder always passes, so Mute
 * does. Otherwise it adds a NOTE_WARNING for each risk that grows. */
bool level_review(transaction *next, vahd_error *error);
