/* Starting the child of netcdf_child.h.
 *
 * A fork write-protects the parent's pages, locked or not, so an audio thread would then fault on
 * each one that it writes, and wait for the fork itself. The child would also inherit any lock that
 * another thread held. posix_spawn does neither, but has to load the libraries again; so a process
 * forks only while it has one thread, or if it is not ours to start again, as with libvahd. */
#include "formats/sofa/netcdf_child.h"

#include <spawn.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/single_threaded.h>
#include <unistd.h>

enum {
    SPAWNED_CHANNEL = STDERR_FILENO + 1
};

static char child_name[] = "vahd-netcdf";
static bool can_spawn;

void netcdf_enter_program(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[0], child_name) == 0) {
        prctl(PR_SET_NAME, child_name);
        netcdf_child_serve(argv[1], SPAWNED_CHANNEL);
    }
    /* Without a base we were started as an argument of ld.so, and /proc/self/exe is that. */
    can_spawn = getauxval(AT_BASE) != 0;
}

static bool spawn(const char *path, int channel, pid_t *child)
{
    char *const arguments[] = {child_name, (char *)path, NULL};
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions) != 0)
        return false;
    /* This link still leads to the running program after an update has replaced its file. */
    const bool ok = posix_spawn_file_actions_adddup2(&actions, channel, SPAWNED_CHANNEL) == 0 &&
                    posix_spawn(child, "/proc/self/exe", &actions, NULL, arguments, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    return ok;
}

pid_t netcdf_child_start(const char *path, int channel)
{
    pid_t child = -1;
    if (can_spawn && !__libc_single_threaded && spawn(path, channel, &child))
        return child;
    child = fork();
    if (child == 0)
        netcdf_child_serve(path, channel);
    return child;
}
