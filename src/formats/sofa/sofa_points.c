#include "formats/sofa/sofa_points.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

typedef enum {
    UNLABELLED,
    CARTESIAN,
    SPHERICAL,
    SPHERICAL_RADIANS
} coordinates;

static double snap(double angle)
{
    /* Vectors stored as floats are off by up to 1e-5 degree. */
    const double coarse = round(angle * 1e4) / 1e4;
    return fabs(angle - coarse) < 2e-5 ? coarse : round(angle * 1e6) / 1e6;
}

angles sofa_snap_angles(angles a)
{
    a = angles_canonical(a);
    return angles_canonical((angles){snap(a.yaw), snap(a.pitch), snap(a.roll)});
}

vector3 sofa_point_unit(sofa_point point)
{
    return vector_from_direction(point.direction.yaw, point.direction.pitch);
}

vector3 sofa_point_position(sofa_point point)
{
    return vector_scale(sofa_point_unit(point), point.radius);
}

static size_t count_points(sofa_index count)
{
    return size_max(count.measurement, 1) * size_max(count.emitter, 1) *
           size_max(count.receiver, 1);
}

static vector3 row_at(const sofa_table *table, sofa_index count, size_t row)
{
    const size_t emitters = size_max(count.emitter, 1), receivers = size_max(count.receiver, 1);
    sofa_index index = {row / receivers / emitters, row / receivers % emitters, row % receivers, 0,
                        0};
    double values[3];
    for (; index.coordinate < 3; index.coordinate++)
        values[index.coordinate] = sofa_table_at(table, index);
    return (vector3){values[0], values[1], values[2]};
}

static bool read_label(netcdf_file *file, const char *name, coordinates *label, vahd_error *error)
{
    netcdf_variable variable;
    netcdf_text type = {""}, units = {""};
    if (!netcdf_find(file, name, &variable, error) ||
        (variable.present && (!netcdf_attribute(file, &variable, "Type", &type, error) ||
                              !netcdf_attribute(file, &variable, "Units", &units, error))))
        return false;
    const bool in_radians = strcasestr(units.text, "rad") && !strcasestr(units.text, "deg");
    if (strcasestr(type.text, "cartesian"))
        *label = CARTESIAN;
    else if (*type.text && (!strcasestr(type.text, "spherical") || strcasestr(type.text, "harm")))
        return fail_input(error, "%s: the Type is '%s'; give it as cartesian or spherical", name,
                          type.text);
    else if (*type.text || in_radians || strcasestr(units.text, "deg"))
        *label = in_radians ? SPHERICAL_RADIANS : SPHERICAL;
    else
        *label = *units.text ? CARTESIAN : UNLABELLED;
    return true;
}

/* Decides by the values where labels are missing or known to mislead. */
static coordinates judge(const sofa_table *table, sofa_index count, coordinates label, bool is_up)
{
    double shortest = INFINITY, longest = 0;
    bool one_radius = true;
    for (size_t row = 0; row < count_points(count); row++) {
        const vector3 v = row_at(table, count, row);
        shortest = fmin(shortest, vector_length(v));
        longest = fmax(longest, vector_length(v));
        one_radius = one_radius && v.z == row_at(table, count, 0).z;
    }
    /* Beside a spherical view, writers leave the up vector at the cartesian 0,0,1. */
    if (is_up && shortest > 0.999 && longest < 1.001)
        return CARTESIAN;
    if (label != UNLABELLED)
        return label;
    const bool like_degrees = longest >= 15 && (is_up || longest > 2 * shortest);
    return one_radius && like_degrees ? SPHERICAL : CARTESIAN;
}

static sofa_point to_point(vector3 v, coordinates label)
{
    if (label == CARTESIAN)
        return (sofa_point){sofa_snap_angles(vector_direction(v)), vector_length(v),
                            vector_length(v) > 0, v};
    const double scale = label == SPHERICAL_RADIANS ? degrees(1) : 1;
    angles direction = sofa_snap_angles((angles){v.x * scale, v.y * scale, 0});
    direction.roll = 0; /* an elevation beyond the pole has turned it over */
    return (sofa_point){direction, fabs(v.z), true, {0, 0, 0}};
}

static bool convert(netcdf_file *file, const char *name, const char *like, const sofa_table *table,
                    sofa_index count, sofa_point *points, vahd_error *error)
{
    coordinates label = UNLABELLED;
    if (table->size.coordinate != 3)
        return fail_input(error,
                          "%s: has no dimension C of size 3; write the file again with a "
                          "SOFA toolbox",
                          name);
    if (!read_label(file, name, &label, error) ||
        (label == UNLABELLED && like && !read_label(file, like, &label, error)))
        return false;
    label = judge(table, count, label, like != NULL);
    for (size_t row = 0; row < count_points(count); row++)
        points[row] = to_point(row_at(table, count, row), label);
    return true;
}

sofa_point *sofa_points_read(netcdf_file *file, const char *name, const char *like,
                             sofa_index count, vahd_error *error)
{
    sofa_table table;
    sofa_point *points = NULL;
    count.coordinate = 3;
    const bool ok = sofa_table_read(file, name, count, &table, error) &&
                    (points = allocate(count_points(count), sizeof *points, error)) &&
                    (!table.values || convert(file, name, like, &table, count, points, error));
    free(table.values);
    if (ok)
        return points;
    free(points);
    return NULL;
}
