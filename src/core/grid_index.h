/* Nearest-position search on any grid, in time that hardly grows with its size. */
#pragma once

#include "core/filter_set.h"

typedef struct grid_index grid_index;

grid_index *grid_index_create(set_kind kind, const angles *grid, size_t count, vahd_error *error);
void grid_index_free(grid_index *self);

/* The rest never allocates. `target` is canonical: a head orientation, or for a free-field set a
 * direction. */

/* In degrees. Orientations: Euclidean over wrapped yaw and pitch, and wrapped roll if the grid
 * varies in it. Directions: the angle between them. */
double grid_index_distance(const grid_index *self, size_t position, angles target);
/* Of equally near positions, the first in the grid. */
size_t grid_index_nearest(const grid_index *self, angles target);
angles grid_index_position(const grid_index *self, size_t position);
