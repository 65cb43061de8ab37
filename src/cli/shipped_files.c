#include "cli/shipped_files.h"

#include "core/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool shipped_folder(char folder[PATH_MAX])
{
    /* In a build folder, `scripts` is a link into the checkout. */
    static const char *const places[] = {"scripts", "../share/vahd/scripts"};
    char program[PATH_MAX], path[PATH_MAX];
    if (!realpath("/proc/self/exe", program))
        return false;
    *strrchr(program, '/') = '\0';
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (snprintf(path, PATH_MAX, "%s/%s/../config/..", program, places[i]) < PATH_MAX &&
            realpath(path, folder))
            return true;
    return false;
}

bool shipped_script(const char *name, char path[PATH_MAX], vahd_error *error)
{
    char folder[PATH_MAX];
    if (shipped_folder(folder) &&
        snprintf(path, PATH_MAX, "%s/scripts/%s", folder, name) < PATH_MAX &&
        access(path, R_OK) == 0)
        return true;
    return fail_system(error, "%s is missing; install vahd whole, with 'make install'", name);
}

bool shipped_example_is_elsewhere(const char *word, char folder[PATH_MAX])
{
    char path[PATH_MAX];
    return strncmp(word, "config/", strlen("config/")) == 0 && access(word, F_OK) != 0 &&
           shipped_folder(folder) && snprintf(path, PATH_MAX, "%s/%s", folder, word) < PATH_MAX &&
           access(path, F_OK) == 0;
}
