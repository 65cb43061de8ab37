#include "formats/direction_table.h"

#include "core/memory.h"

#include <stdlib.h>

const table_unit angle_units[] = {
    {"degrees", 1},          {"degree", 1},          {"deg", 1},          {"\xc2\xb0", 1},
    {"radians", 180 / M_PI}, {"radian", 180 / M_PI}, {"rad", 180 / M_PI}, {0}};

static const table_column columns[] = {{"azimuth", angle_units, false},
                                       {"elevation", angle_units, true}};

bool elevation_check(double elevation, vahd_error *error)
{
    return fabs(elevation) <= 90 ||
           fail_input(error, "an elevation of %g is not possible; use -90 to 90 degrees",
                      elevation);
}

static bool take_rows(angles *directions, const table *numbers, const text_file *file,
                      vahd_error *error)
{
    for (size_t i = 0; i < numbers->rows; i++) {
        const double *row = numbers->values + i * numbers->columns;
        if (!elevation_check(row[1], error))
            return fail_at_line(error, file, numbers->lines[i]);
        directions[i] = (angles){wrap_degrees(row[0]), row[1], 0};
    }
    return true;
}

angles *direction_table_load(const char *path, size_t *count, vahd_error *error)
{
    text_file *file = text_file_load(path, error);
    table *numbers = file ? table_read(file, columns, COUNT_OF(columns), error) : NULL;
    angles *directions = numbers ? allocate(numbers->rows, sizeof *directions, error) : NULL;
    if (directions && take_rows(directions, numbers, file, error)) {
        *count = numbers->rows;
    } else {
        free(directions);
        directions = NULL;
    }
    table_free(numbers);
    text_file_free(file);
    return directions;
}
