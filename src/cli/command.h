/* Subcommands and their arguments. */
#pragma once

#include "core/setting.h"

/* argv[0] is the subcommand's name. main prints the error and turns it into the exit status. */
typedef bool command_function(int argc, char **argv, vahd_error *error);

typedef struct {
    const char *name;
    const char *summary;
    command_function *run;
} command;

/* Runs the entry of `commands` (which ends with one without a name) that argv[1] names, or lists
 * them for --help. `prefix` is what the user typed before it, such as "vahd". */
bool command_dispatch(const char *prefix, const command *commands, int argc, char **argv,
                      vahd_error *error);

typedef struct {
    const char *name;     /* such as "vahd info" */
    const char *synopsis; /* what follows the name */
    const char *description;
    const char *example;
    const setting_group *groups; /* ends with an entry without a table */
    const char **operands;       /* receives the arguments that are not options */
    size_t max_operands;
} usage;

/* Takes --name VALUE and --name=VALUE. For --help it prints the help and exits. */
bool arguments_parse(const usage *spec, int argc, char **argv, vahd_error *error);
/* Fails with "NAME is missing" if `value` is NULL. */
bool argument_require(const usage *spec, const void *value, const char *name, vahd_error *error);

/* Whether the name of `path` ends in `ending`, such as ".wav", in either case. */
bool has_ending(const char *path, const char *ending);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* An angle as the tracker commands show it. Adding zero turns -0 into 0. */
static inline double to_tenths(double angle)
{
    return round(10 * angle) / 10 + 0.0;
}

/* Fails if anything printed to stdout so far could not be written. */
bool stdout_flush(vahd_error *error);

command_function command_doctor;
command_function command_ambisonics, command_ambisonics_synth, command_analyse, command_bench,
    command_check, command_convert, command_ctl, command_demo, command_design, command_headphones,
    command_hrtf, command_hrtf_select, command_info, command_latency, command_listen,
    command_measure, command_render, command_replay, command_room, command_run, command_synth,
    command_tracker, command_tracker_learn, command_tracker_monitor, command_tracker_mount,
    command_tracker_send, command_tracker_simulate;
