/* Hands over to scripts/demo.sh, which does by ordinary commands what a lab would do. */
#include "cli/command.h"
#include "cli/shipped_files.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const setting demo_settings[] = {
    {"output", "OUT.wav", "the recording (default vahd-demo.wav)", .parse = parse_output_path},
    {0},
};

bool command_demo(int argc, char **argv, vahd_error *error)
{
    const char *output = "vahd-demo.wav";
    const usage spec = {
        .name = "vahd demo",
        .synopsis = "[--output OUT.wav]",
        .description =
            "Plays and records speech in a simulated room while a simulated tracker turns the "
            "head. It uses the running JACK server, or starts its own. The first run takes a few "
            "minutes to design the BRIRs, which are then kept in ~/.cache/vahd. Use headphones, "
            "and start with the volume low.",
        .example = "vahd demo --output heard.wav",
        .groups = (const setting_group[]){{demo_settings, &output}, {0}},
    };
    char program[PATH_MAX], script[PATH_MAX];
    if (!arguments_parse(&spec, argc, argv, error))
        return false;
    if (!realpath("/proc/self/exe", program) || setenv("VAHD", program, 1) != 0)
        return fail_system(error, "/proc/self/exe: %s; mount /proc", strerror(errno));
    if (!shipped_script("demo.sh", script, error))
        return false;
    signal(SIGPIPE, SIG_DFL); /* a shell cannot trap a signal that it inherits as ignored */
    execl("/bin/sh", "sh", script, output, (char *)NULL);
    return fail_system(error, "/bin/sh: %s; the demo needs a shell", strerror(errno));
}
