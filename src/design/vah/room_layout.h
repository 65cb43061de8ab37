/* Which of many room responses belongs to which listener position and source. See
 * docs/running/positions.md. */
#pragma once

#include "core/response_set.h"
#include "design/position_set.h"

/* Finds the positions among the array's poses in `room`, and fills `order`, [positions][sources],
 * with indices of the room's sources. Where the user has `stated` the positions, the sources at
 * each keep their order; else they are told apart by their places in the room. */
bool room_layout_find(const response_set *room, bool stated, position_list *positions,
                      size_t *order, vahd_error *error);
