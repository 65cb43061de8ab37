/* Hands over to scripts/analyse.py, which reads the same arguments again. */
#include "cli/command.h"
#include "cli/shipped_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    const char *output, *other;
} analyse_options;

static const setting analyse_settings[] = {
    {"output", "REPORT.html", "the report; REPORT.json is written too", parse_text,
     .offset = offsetof(analyse_options, output)},
    {"figures", "DIR", "also save every figure there, as PDF and as SVG", parse_text,
     .offset = offsetof(analyse_options, other)},
    {"exclude", "WHAT",
     "leave out what is otherwise only reported: faults (or one kind), unfinished, inconsistent, "
     "post-screening; may be repeated",
     parse_text, .offset = offsetof(analyse_options, other), .repeatable = true},
    {"title", "TEXT", "the heading (the folder's name)", parse_text,
     .offset = offsetof(analyse_options, other)},
    {0},
};

/* Returns only if it fails. `words` has room for argc + 3 entries. */
static bool run_script(const char **words, int argc, char **argv, vahd_error *error)
{
    char script[PATH_MAX];
    if (!shipped_script("analyse.py", script, error))
        return false;
    words[1] = "-B"; /* leaves no compiled files in an installation */
    words[2] = script;
    memcpy(words + 3, argv + 1, (size_t)argc * sizeof *argv);
    /* Debian's packages are for the system's Python, which need not be the first in the PATH. */
    const char *chosen = getenv("VAHD_PYTHON");
    const char *usual = access("/usr/bin/python3", X_OK) == 0 ? "/usr/bin/python3" : "python3";
    words[0] = chosen && *chosen ? chosen : usual;
    execvp(words[0], (char *const *)words);
    return fail_system(error,
                       "%s: %s; the analysis needs Python 3: install python3-scipy and "
                       "python3-matplotlib, or name a Python in VAHD_PYTHON",
                       words[0], strerror(errno));
}

bool command_analyse(int argc, char **argv, vahd_error *error)
{
    analyse_options options = {0};
    const char **words = calloc((size_t)argc + 3, sizeof *words);
    if (!words)
        return fail_system(error, "out of memory");
    const usage spec = {
        .name = "vahd analyse",
        .synopsis = "RESULTS_DIR... --output REPORT.html [OPTIONS]",
        .description = "Turns the results of 'vahd listen', in or below the folders, into one "
                       "report with figures and statistics. It needs Python with SciPy and "
                       "Matplotlib.",
        .example = "vahd analyse results --output report.html --figures figures",
        .groups = (const setting_group[]){{analyse_settings, &options}, {0}},
        .operands = words,
        .max_operands = (size_t)argc,
    };
    const bool done = arguments_parse(&spec, argc, argv, error) &&
                      argument_require(&spec, words[0], "RESULTS_DIR", error) &&
                      argument_require(&spec, options.output, "--output", error) &&
                      run_script(words, argc, argv, error);
    free(words);
    return done;
}
