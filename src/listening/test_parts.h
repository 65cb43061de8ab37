/* The [part] sections of a test file. Each part is read as if it were a test file of its own. */
#pragma once

#include "text/ini_file.h"

/* The file as the part at `heading` sees it: [test] has the part's keys in place of its own, and
 * the sections of other parts are left out. With NULL it is a plain copy. */
ini_file *test_part_text(const ini_file *file, const ini_section *heading, vahd_error *error);
