/* The position and direction variables of a SOFA file, in one form whatever their coordinates. */
#pragma once

#include "core/rotation.h"
#include "formats/sofa/sofa_table.h"

typedef struct {
    angles direction; /* azimuth in (-180, 180], elevation in [-90, 90], 0 */
    double radius;    /* metres; files give 0 for a direction without a distance */
    bool directed;    /* false for the cartesian origin and for a missing variable */
    vector3 stated;   /* metres: as a cartesian variable has it, without rounded angles; else 0 */
} sofa_point;

/* [measurements][emitters][receivers] of `count`, where 0 means that the variable has no such
 * dimension. `like` names the variable whose Type applies if this one has none, or is NULL.
 * Release the result with free(). */
sofa_point *sofa_points_read(netcdf_file *file, const char *name, const char *like,
                             sofa_index count, vahd_error *error);

vector3 sofa_point_position(sofa_point point);
vector3 sofa_point_unit(sofa_point point);

/* For the listener's places, so that a point half-way between two of them is an exact tie. */
static inline vector3 sofa_point_unrounded(sofa_point point)
{
    return vector_length(point.stated) > 0 ? point.stated : sofa_point_position(point);
}

/* Canonical, and rid of the rounding error of a conversion from vectors, so that equal angles
 * compare equal and a head half-way between two of them is an exact tie. */
angles sofa_snap_angles(angles a);
