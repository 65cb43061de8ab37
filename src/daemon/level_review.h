/* Judges what a transaction would do to the level, before it is committed. */
#pragma once

#include "daemon/controller.h"

/* Fails if the result would pass `max-level`. What makes nothing louder always passes, so Mute
 * does. Otherwise it adds a NOTE_WARNING for each risk that grows. */
bool level_review(transaction *next, vahd_error *error);
