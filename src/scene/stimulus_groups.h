/* A [stimulus] with the key `files` stands for a group: one stimulus for each file. */
#pragma once

#include "scene/scene.h"

/* Replaces each such section by its members, which keep its line. The text then names every file,
 * so that a log of it does not depend on what the folder holds later. */
bool stimulus_groups_expand(ini_file *file, vahd_error *error);

/* Whether `name` is `group` itself, or begins with it and a slash. */
bool stimulus_group_includes(const char *group, const char *name);
/* Whether `other` is one of the files whose spectrum `noise` has. */
bool stimulus_shapes(const scene_stimulus *other, const scene_stimulus *noise);
