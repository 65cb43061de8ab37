/* Where the examples and scripts that come with this program are. */
#ifndef VAHD_CLI_SHIPPED_FILES_H
#define VAHD_CLI_SHIPPED_FILES_H

#include "core/error.h"

#include <limits.h>
#include <stdbool.h>

/* The folder that holds config/ and scripts/: the checkout, or PREFIX/share/vahd. It is found
 * relative to the program, so that an installation can be moved or unpacked anywhere. */
bool shipped_folder(char folder[PATH_MAX]);

/* The path of the file `name` in its scripts/. */
bool shipped_script(const char *name, char path[PATH_MAX], vahd_error *error);

/* True if `word` is a path such as config/kemar.ini that does not exist from the working directory
 * but does from that folder, which is then returned. */
bool shipped_example_is_elsewhere(const char *word, char folder[PATH_MAX]);

#endif
