/* The options that say how to read the table of --trajectory. */
#pragma once

#include "core/setting.h"
#include "formats/trajectory.h"

/* For a trajectory_options. */
extern const setting trajectory_settings[];
/* Refuses options that would have no effect, since `path` is NULL. */
bool trajectory_options_check(const trajectory_options *self, const char *path, vahd_error *error);
