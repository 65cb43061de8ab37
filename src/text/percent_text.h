/* Any bytes as ASCII, for paths that a file of UTF-8 lines could not hold as they are. */
#pragma once

#include "core/error.h"

/* Whether `text` is not UTF-8, or has a line break. */
bool percent_is_needed(const char *text);
/* With %XX for every byte but printable ASCII, and for % and ". Release it with free(). */
char *percent_encode(const char *text, vahd_error *error);
/* In place. Fails on a % without two hexadecimal digits, and on %00. */
bool percent_decode(char *text, vahd_error *error);
