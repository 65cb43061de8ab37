/* The results as one HTML file, which needs no other file, no script and no network. */
#pragma once

#include "doctor/checkup.h"

/* `arguments` are the command's, ending with NULL. */
bool page_write(const char *path, const checkup *report, char *const *arguments, vahd_error *error);
