/* Reports as JSON on standard output. */
#pragma once

#include "core/error.h"

#include <jansson.h>

/* Indented, with `digits` significant digits. Releases `root`, which is NULL if memory ran out.
 * `what` names the report in an error. */
bool json_output_print(json_t *root, int digits, const char *what, vahd_error *error);
/* The same on one line. */
bool json_output_print_line(json_t *root, int digits, vahd_error *error);

/* JSON cannot hold a name that is not UTF-8; its other bytes become question marks. */
json_t *json_output_text(const char *text);
/* Takes both references, and returns the array; NULL if either is. */
json_t *json_output_append(json_t *array, json_t *item);
/* Null for a value that is not finite. */
json_t *json_output_rounded(double value, double steps_per_unit);
