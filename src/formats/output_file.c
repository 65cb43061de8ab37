#include "formats/output_file.h"

#include "core/file_identity.h"
#include "core/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    LAST_NUMBER = 99
};

static bool make_name(const char *target, int number, char path[PATH_MAX])
{
    const char *ending = strrchr(target, '.');
    if (!ending || ending == target || ending[-1] == '/' || strchr(ending, '/'))
        ending = target + strlen(target);
    char suffix[16] = "";
    if (number > 1)
        snprintf(suffix, sizeof suffix, "-%d", number);
    if (snprintf(path, PATH_MAX, "%.*s.unfinished%s%s", (int)(ending - target), target, suffix,
                 ending) < PATH_MAX)
        return true;
    errno = ENAMETOOLONG;
    return false;
}

static bool is_locked(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return locked;
}

static bool has_rival(const char *target, int own_number)
{
    char path[PATH_MAX];
    for (int number = 1; number <= LAST_NUMBER; number++)
        if (number != own_number && make_name(target, number, path) && is_locked(path))
            return true;
    return false;
}

/* Creates the lasting file beside `target` and locks it. One that a crash has left stays as it is,
 * and the new one gets a number. Returns the descriptor, or -1 with errno: EBUSY if a running
 * process has such a file for the same target, EEXIST if all numbers are used. */
static int unfinished_file_create(const char *target, char path[PATH_MAX])
{
    for (int number = 1; number <= LAST_NUMBER && make_name(target, number, path); number++) {
        const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor < 0 && errno == EEXIST)
            continue;
        if (descriptor < 0)
            return -1;
        /* Lock, then look: of two that start together, at least one sees the other. A file system
         * without locks is no reason not to record. */
        flock(descriptor, LOCK_EX);
        if (!has_rival(target, number))
            return descriptor;
        unlink(path);
        close(descriptor);
        errno = EBUSY;
        return -1;
    }
    return -1;
}

enum {
    MAX_UNFINISHED = 16,
    MAX_LINKS = 40 /* Linux's own limit */
};

struct output_file {
    atomic_bool taken;
    atomic_bool unfinished; /* `temporary` is ours to remove */
    pid_t owner;            /* a forked child must leave its parent's files alone */
    bool is_lasting;
    int descriptor;
    char name[PATH_MAX];   /* as the user gave it */
    char target[PATH_MAX]; /* with links followed */
    char temporary[PATH_MAX];
};

/* Static, so that a signal handler can walk it at any moment without meeting freed memory. */
static output_file files[MAX_UNFINISHED];

bool output_check_distinct(const char *output, const char *const *inputs, size_t count,
                           vahd_error *error)
{
    const struct stat written = file_status(output);
    for (size_t i = 0; i < count; i++)
        if (file_is_same(written, file_status(inputs[i])))
            return fail_input(error, "%s: would replace the input %s; choose another output",
                              output, inputs[i]);
    return true;
}

static bool fail_errno(const char *path, vahd_error *error)
{
    const char *cause = strerror(errno);
    switch (errno) {
    case ENOENT:
    case ENOTDIR:
        return fail_input(error, "%s: its folder does not exist; create it first", path);
    case EACCES:
    case EPERM:
    case EROFS:
    case ELOOP:
    case ENAMETOOLONG:
        return fail_input(error, "%s: cannot write: %s; choose another output", path, cause);
    case EBUSY:
        return fail_system(error, "%s: another program is writing it; choose another output", path);
    case EEXIST:
        return fail_input(error, "%s: too many unfinished files lie beside it; move them", path);
    default:
        return fail_system(error, "%s: cannot write: %s; check the disk", path, cause);
    }
}

static bool join_path(char joined[PATH_MAX], const char *folder, const char *name)
{
    if (snprintf(joined, PATH_MAX, "%s%s%s", folder, *folder ? "/" : "", name) < PATH_MAX)
        return true;
    errno = ENAMETOOLONG;
    return false;
}

/* Renaming onto a link would replace the link. Unlike realpath, this follows dangling ones too. */
static bool follow_links(char path[PATH_MAX])
{
    for (int links = 0; links < MAX_LINKS; links++) {
        char link[PATH_MAX] = "", scratch[PATH_MAX];
        if (readlink(path, link, sizeof link - 1) < 0)
            return errno == EINVAL || errno == ENOENT;
        memcpy(scratch, path, PATH_MAX);
        if (!join_path(path, link[0] == '/' ? "" : dirname(scratch), link))
            return false;
    }
    errno = ELOOP;
    return false;
}

static bool create_temporary(output_file *file)
{
    static atomic_uint serial;
    char scratch[PATH_MAX], folder[PATH_MAX], name[64];
    memcpy(scratch, file->target, PATH_MAX);
    if (!realpath(dirname(scratch), folder))
        return false;
    file->owner = getpid();
    do {
        snprintf(name, sizeof name, ".vahd-%d-%u.part", (int)file->owner, serial++);
        if (!join_path(file->temporary, folder, name))
            return false;
        file->unfinished = true; /* first: a signal may come as soon as the file exists */
        file->descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        file->unfinished = file->descriptor >= 0;
    } while (!file->unfinished && errno == EEXIST);
    return file->unfinished;
}

static bool create_lasting(output_file *file)
{
    file->descriptor = unfinished_file_create(file->target, file->temporary);
    return file->descriptor >= 0;
}

static bool check_replaceable(const char *path, vahd_error *error)
{
    if (!*path)
        return fail_input(error, "the output has no name; give a file name");
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (path[strlen(path) - 1] == '/' || (exists && S_ISDIR(old.st_mode)))
        return fail_input(error, "%s: is a folder; give a file name", path);
    if (strcmp(path, "-") == 0 || (exists && !S_ISREG(old.st_mode)))
        return fail_input(error, "%s: is a device or a pipe; write to a regular file", path);
    /* A rename would take no notice of write protection. */
    return !exists || access(path, W_OK) == 0 || fail_errno(path, error);
}

static output_file *begin(const char *path, bool is_lasting, vahd_error *error)
{
    if (!check_replaceable(path, error))
        return NULL;
    for (output_file *file = files; file < files + COUNT_OF(files); file++) {
        if (atomic_exchange(&file->taken, true))
            continue;
        file->is_lasting = is_lasting;
        if (join_path(file->name, "", path) && join_path(file->target, "", path) &&
            follow_links(file->target) &&
            (is_lasting ? create_lasting(file) : create_temporary(file)))
            return file;
        fail_errno(path, error);
        file->taken = false;
        return NULL;
    }
    error_set(error, VAHD_FAILURE, "%s: %d outputs are open already; finish one first", path,
              MAX_UNFINISHED);
    return NULL;
}

output_file *output_file_begin(const char *path, vahd_error *error)
{
    return begin(path, false, error);
}

output_file *output_file_begin_lasting(const char *path, vahd_error *error)
{
    return begin(path, true, error);
}

const char *output_file_name(const output_file *file)
{
    return file->name;
}

const char *output_file_temporary_path(const output_file *file)
{
    return file->temporary;
}

bool output_file_commit(output_file *file, vahd_error *error)
{
    struct stat old;
    if (stat(file->target, &old) == 0)
        fchmod(file->descriptor, old.st_mode & ACCESSPERMS); /* FAT has no modes to keep */
    const bool done =
        (fsync(file->descriptor) == 0 && rename(file->temporary, file->target) == 0) ||
        fail_errno(file->name, error);
    if (done || file->is_lasting)
        output_file_abandon(file);
    else
        output_file_discard(file);
    return done;
}

void output_file_abandon(output_file *file)
{
    file->unfinished = false;
    close(file->descriptor);
    file->taken = false;
}

void output_file_discard(output_file *file)
{
    if (!file)
        return;
    if (file->unfinished || file->is_lasting)
        unlink(file->temporary);
    output_file_abandon(file);
}

void output_file_remove_unfinished(void)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].unfinished && files[i].owner == getpid())
            unlink(files[i].temporary);
}
