/* A disk that hangs: resolving a path with "slow" in its last part waits while the file named by
 * VAHD_TEST_HOLD exists, after making one of that name with ".reached" added. Every pread
 * waits while the file named by VAHD_TEST_HOLD_READS exists. */
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *realpath(const char *name, char *resolved)
{
    const char *hold = getenv("VAHD_TEST_HOLD"), *last = strrchr(name, '/');
    if (hold && last && strstr(last, "slow")) {
        char reached[PATH_MAX];
        snprintf(reached, sizeof reached, "%s.reached", hold);
        close(creat(reached, 0600));
        while (access(hold, F_OK) == 0)
            usleep(10000);
    }
    char *(*real)(const char *, char *) = NULL;
    *(void **)&real = dlvsym(RTLD_NEXT, "realpath", "GLIBC_2.3");
    if (!real)
        *(void **)&real = dlsym(RTLD_NEXT, "realpath");
    return real(name, resolved);
}

ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset)
{
    const char *hold = getenv("VAHD_TEST_HOLD_READS");
    while (hold && access(hold, F_OK) == 0)
        usleep(10000);
    ssize_t (*real)(int, void *, size_t, off_t) = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, sizeof offset > sizeof(long) ? "pread64" : "pread");
    return real(fd, buf, nbytes, offset);
}
