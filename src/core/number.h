/* Numbers: reading them from text, the same under every locale, and sorting them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The whole text, apart from surrounding blanks, must be one finite decimal number. */
bool number_parse(const char *text, double *value);
/* Numbers separated by `separator`. Returns their count; 0 if one is bad or there are too many. */
size_t number_parse_list(const char *text, char separator, double *values, size_t capacity);
/* Into rising order. */
void numbers_sort(double *values, size_t count);
