#include "cli/json_output.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool json_output_print(json_t *root, int digits, const char *what, vahd_error *error)
{
    const int status = json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(digits));
    json_decref(root);
    return (status == 0 && putchar('\n') != EOF) ||
           fail_system(error, "cannot print the %s; check memory and standard output", what);
}

bool json_output_print_line(json_t *root, int digits, vahd_error *error)
{
    char *text = root ? json_dumps(root, JSON_REAL_PRECISION(digits)) : NULL;
    json_decref(root);
    if (!text)
        return fail_system(error, "out of memory; close other programs");
    puts(text);
    free(text);
    return true;
}

json_t *json_output_text(const char *text)
{
    json_t *value = json_string(text);
    char *plain = value ? NULL : strdup(text);
    if (!plain)
        return value;
    for (char *c = plain; *c; c++)
        if (*c & 0x80)
            *c = '?';
    value = json_string(plain);
    free(plain);
    return value;
}

json_t *json_output_append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *json_output_rounded(double value, double steps_per_unit)
{
    return isfinite(value) ? json_real(round(value * steps_per_unit) / steps_per_unit + 0.0)
                           : json_null();
}
