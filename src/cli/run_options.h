/* What `vahd run` and its relatives take: a scene file, its [run] section and the command line. */
#pragma once

#include "cli/command.h"
#include "daemon/daemon.h"

typedef struct {
    daemon_options daemon;
    scene *description; /* NULL once it has been handed on */
    scene_overrides *overrides;
    ini_file *file; /* which the texts of `daemon` point into */
} run_options;

/* `spec` has no operands; its groups, if any, are the command's own options. Release `self` also
 * after a failure. */
bool run_options_read(run_options *self, const usage *spec, int argc, char **argv,
                      vahd_error *error);
/* The same for a command that can do without a scene. The description then has the settings of
 * [scene], and a condition that only stands in. */
bool run_options_read_any(run_options *self, const usage *spec, int argc, char **argv,
                          bool *has_scene, vahd_error *error);
void run_options_release(run_options *self);
