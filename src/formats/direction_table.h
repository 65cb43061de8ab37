/* Directions in tables. */
#pragma once

#include "core/rotation.h"
#include "text/table.h"

/* For a table_column in degrees. */
extern const table_unit angle_units[];

bool elevation_check(double elevation, vahd_error *error);

/* From the columns azimuth and, optionally, elevation. Returns [*count], canonical; release it with
 * free(). */
angles *direction_table_load(const char *path, size_t *count, vahd_error *error);
