/* Which measurements of a free-field set play when its sources stood at several distances. */
#pragma once

#include "formats/set_request.h"
#include "formats/sofa/sofa_points.h"

/* sources: [count], as seen from the head. `wanted` is in metres, or 0 for the default. Writes the
 * indices of those that play to `kept`, in rising order, and returns how many; 0 on failure. */
size_t sofa_distances_choose(const sofa_point *sources, size_t count, double wanted, size_t *kept,
                             set_distances *result, vahd_error *error);
