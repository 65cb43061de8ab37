/* Which angles a set's grid covers, and how closely. */
#pragma once

#include "core/grid_index.h"

/* All in degrees. */
typedef struct {
    size_t values; /* distinct ones */
    /* The shortest arc that holds them all, going up: `to` passes 180 if it crosses the back. */
    double from, to;
    bool full_circle;
    double smallest_step, largest_step; /* between neighbours; 0 for a single value */
} axis_coverage;

/* Where the listener was. All lengths are in metres. */
typedef struct {
    size_t count;
    vector3 low, high;                  /* the corners of the box that holds the places */
    double smallest_step, largest_step; /* from a place to its nearest neighbour; 0 for one place */
} place_coverage;

place_coverage coverage_of_places(const grid_index *index);

typedef struct {
    axis_coverage yaw, pitch, roll; /* azimuth and elevation for a free-field set */
    /* The largest distance to the nearest position found inside those ranges, by probing. */
    double largest_error;
    place_coverage places;
} coverage;

/* The ranges alone, which is quick: the rest is 0. */
bool coverage_measure_ranges(const filter_set *set, coverage *result, vahd_error *error);
bool coverage_measure(const filter_set *set, coverage *result, vahd_error *error);
