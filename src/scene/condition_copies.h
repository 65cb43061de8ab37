/* A condition is written once, and copied for each [position]. With `match-within-items` it is also
 * copied for each stimulus, so that every copy can have a fixed gain of its own. The copies are
 * ordinary conditions, and the log holds them in place of what was written. */
#pragma once

#include "scene/scene.h"

/* Replaces the [condition] sections by their copies. A copy is not copied again. */
bool condition_copies_expand(ini_file *file, vahd_error *error);
/* The index of the condition that was written as `name`, at that position and for that stimulus;
 * or the number of conditions if there is none. `position` may be NULL. */
size_t condition_copy_find(const scene *description, const char *name, const char *position,
                           const char *stimulus);

/* Whether items are made of this stimulus by default. Those that conditions bring are left out,
 * unless there are no others: then those of the first condition count. */
bool stimulus_makes_items(const ini_file *file, const char *name);
/* What a condition with `stimulus = own` plays in place of `usual`: that stimulus, or the member of
 * that group which is named as `usual` is. NULL after an error. */
const char *stimulus_brought(const ini_file *file, const char *own, const char *usual, size_t line,
                             vahd_error *error);
