/* Where a listener can go and still be followed by the sound. */
#pragma once

#include "core/grid_index.h"
#include "core/listener_pose.h"

/* A box in metres, perhaps of infinite height. Zeros describe an area without bounds. */
typedef struct {
    bool is_bounded;
    vector3 low, high;
} area;

/* The box around the grid's places, and half a step beyond: the nearest measurement is as
 * good there as anywhere inside. The step is the widest between a place and its nearest neighbour.
 * A set that was measured at one height was never meant to follow the height. */
area area_around(const grid_index *grid);
area area_intersect(area a, area b);
/* True for NO_POSITION. */
bool area_contains(area self, vector3 position);
