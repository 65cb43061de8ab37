/* Lists of angles, and the grids of head orientations and directions that they span. */
#pragma once

#include "core/setting.h"

enum {
    MAX_ANGLES = 721
};

/* In degrees, each once. */
typedef struct {
    size_t count;
    double values[MAX_ANGLES];
} angle_list;

/* The values of `range`, which is FROM, STEP and TO as parsed from `text`: at most MAX_ANGLES. */
bool range_expand(const char *text, const double range[3], double *values, size_t *count,
                  vahd_error *error);

/* angle_list, from FROM:STEP:TO, one angle or a list; each within the setting's maximum of 0. */
setting_parser parse_angle_list;

/* An empty list stands for its default: -90:5:90 or -15:7.5:15. */
typedef struct {
    angle_list yaws, pitches;
} head_grid;

/* --yaw and --pitch, for a head_grid. */
extern const setting head_grid_settings[];

/* Both give [*count] canonical angles. Release them with free(). */

/* Yaw varies fastest. */
angles *head_grid_list(head_grid grid, size_t *count, vahd_error *error);
/* A ring of directions at each elevation, or at 0 if there is none. A pole is one direction. */
angles *direction_rings(const angle_list *elevations, size_t azimuths, size_t *count,
                        vahd_error *error);
