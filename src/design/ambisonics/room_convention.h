/* Bringing Ambisonic room responses to AmbiX. */
#pragma once

#include "core/ambisonic_convention.h"
#include "core/response_set.h"

/* `room` is of order 1 or more, and was read from `path`, whose header stands in for an unstated
 * convention. If nothing states one and a direct sound is not like AmbiX, `doubt` gets a warning.
 */
bool room_to_ambix(response_set *room, const char *path, ambisonic_convention convention,
                   const char **doubt, vahd_error *error);
