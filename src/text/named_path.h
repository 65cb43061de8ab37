/* Paths as people write them into files. */
#pragma once

#include "core/error.h"

/* `written` from `folder`, unless it is absolute. Backslashes separate folders, unless a file has
 * them in its name. Accents match whether composed or not.
 * The file need not exist. Release the result with free(). */
char *named_path_resolve(const char *folder, const char *written, vahd_error *error);
/* In place: joins letters and their accents, as a keyboard writes them. */
void named_path_compose(char *text);
