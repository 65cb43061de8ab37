/* Starting the child of netcdf_child.h.
 *
 * A fork write-protects the parent's pages, locked or not, so an audio thread would then fault on
 * each one that it writes, and wait for the fork itself. The child would also inherit any lock that
 * another thread held. posix_spawn does neither, but has to load the libraries again; so the
 * program forks while it has one thread, and otherwise starts a fresh copy of itself.
 *
 * A host of libvahd is not ours to start again. The library therefore carries a small executable,
 * reader/main.c, and starts that from memory: no file has to be installed or found, however the
 * host was linked. Only where the system refuses to spawn is the fork the last resort. */
#include "formats/sofa/netcdf_child.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/single_threaded.h>
#include <unistd.h>

enum {
    SPAWNED_CHANNEL = STDERR_FILENO + 1,
    MEMFD_EXECUTABLE = 0x10 /* MFD_EXEC, which Linux before 6.3 neither knows nor needs */
};

/* The Makefile links these into the library only. */
extern const unsigned char netcdf_reader_image[] __attribute__((weak, visibility("hidden")));
extern const size_t netcdf_reader_size __attribute__((weak, visibility("hidden")));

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

static bool spawn(const char *program, const char *path, int channel, pid_t *child)
{
    char *const arguments[] = {child_name, (char *)path, NULL};
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions) != 0)
        return false;
    const bool ok = posix_spawn_file_actions_adddup2(&actions, channel, SPAWNED_CHANNEL) == 0 &&
                    posix_spawn(child, program, &actions, NULL, arguments, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    return ok;
}

static bool spawn_reader(const char *path, int channel, pid_t *child)
{
    int created = memfd_create(child_name, MFD_CLOEXEC | MEMFD_EXECUTABLE);
    if (created < 0 && (created = memfd_create(child_name, MFD_CLOEXEC)) < 0)
        return false;
    /* Above the number that the channel takes in the child. */
    const int image = fcntl(created, F_DUPFD_CLOEXEC, SPAWNED_CHANNEL + 1);
    close(created);
    if (image < 0)
        return false;
    char program[32];
    snprintf(program, sizeof program, "/proc/self/fd/%d", image);
    const bool ok =
        write(image, netcdf_reader_image, netcdf_reader_size) == (ssize_t)netcdf_reader_size &&
        spawn(program, path, channel, child);
    close(image);
    return ok;
}

pid_t netcdf_child_start(const char *path, int channel)
{
    pid_t child = -1;
    if (netcdf_reader_image && spawn_reader(path, channel, &child))
        return child;
    /* This link still leads to the running program after an update has replaced its file. */
    if (can_spawn && !__libc_single_threaded && spawn("/proc/self/exe", path, channel, &child))
        return child;
    child = fork();
    if (child == 0)
        netcdf_child_serve(path, channel);
    return child;
}
