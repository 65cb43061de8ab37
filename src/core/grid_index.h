/* Nearest-position search on any grid, in time that hardly grows with its size. */
#pragma once

#include "core/filter_set.h"

typedef struct grid_index grid_index;

grid_index *grid_index_create(set_kind kind, const angles *grid, size_t count, vahd_error *error);
/* The same with the listener's place for each position, as in a filter set; `places` may be NULL.
 */
grid_index *grid_index_create_over(set_kind kind, const angles *grid, const vector3 *places,
                                   size_t count, vahd_error *error);
void grid_index_free(grid_index *self);

/* The rest never allocates. `target` is canonical: a head orientation, or for a free-field set a
 * direction. */

/* In degrees. Orientations: Euclidean over wrapped yaw and pitch, and wrapped roll if the grid
 * varies in it. Directions: the angle between them. */
double grid_index_distance(const grid_index *self, size_t position, angles target);
/* At the first place. Of equally near positions, the first in the grid. */
size_t grid_index_nearest(const grid_index *self, angles target);
angles grid_index_position(const grid_index *self, size_t position);

/* The distinct places are numbered in the order of the grid. There is always at least one. */
size_t grid_index_place_count(const grid_index *self);
vector3 grid_index_place(const grid_index *self, size_t place);
size_t grid_index_place_of(const grid_index *self, size_t position);
/* How many positions of the grid are at that place. */
size_t grid_index_count_at(const grid_index *self, size_t place);
/* In metres. */
double grid_index_place_distance(const grid_index *self, size_t place, vector3 listener);
/* Of equally near places the first, which is also the answer for NaN. */
size_t grid_index_nearest_place(const grid_index *self, vector3 listener);
size_t grid_index_nearest_at(const grid_index *self, size_t place, angles target);
