/* The measured directions that stand for another one, on any grid: a full sphere, a cap, a ring. */
#pragma once

#include "core/rotation.h"

#include <stddef.h>

#define NEIGHBOUR_MATCH 0.05 /* degrees: a measured direction this near is used as it is */

typedef struct {
    size_t count; /* 1 to 3 */
    size_t index[3];
    double weight[3]; /* they sum to 1 */
    double gap;       /* degrees to the nearest measured direction */
    double miss;      /* degrees to the direction that the weights stand for */
} neighbours;

/* The tightest triangle around `wanted`, with barycentric weights; where the grid does not surround
 * it, the nearest point of an edge. All are unit vectors. */
neighbours neighbours_find(const vector3 *grid, size_t count, vector3 wanted);
/* The nearest direction alone. */
neighbours neighbours_nearest(const vector3 *grid, size_t count, vector3 wanted);
/* The direction, not of unit length, that the weights found for `wanted` stand for. */
vector3 neighbours_direction(const neighbours *found, const vector3 *grid, vector3 wanted);

/* One of `count` directions that a Fibonacci spiral spreads evenly over the sphere. */
angles spiral_direction(size_t index, size_t count);
/* Whether a grid stands for the whole sphere well enough to average over it. It may lack a cap, as
 * most HRIR sets do below the head. */
bool grid_covers_sphere(const vector3 *grid, size_t count);
