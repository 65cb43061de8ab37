#include "scene/stream_reader.h"

#include "core/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int descriptor = -1; /* open from the first reservation to the end of the process */
static uint64_t next_place;

/* Not /tmp, which is often memory. */
static const char *folder(void)
{
    const char *chosen = getenv("TMPDIR");
    return chosen && *chosen ? chosen : "/var/tmp";
}

static bool fail_spool(vahd_error *error)
{
    return fail_system(error,
                       "cannot keep its decoded samples in %s (%s); make room there, or set TMPDIR "
                       "to another folder",
                       folder(), strerror(errno));
}

static off_t bytes_of(uint64_t samples)
{
    return (off_t)(samples * sizeof(float));
}

static size_t whole_pages(size_t samples)
{
    return divide_up(samples, SPOOL_PAGE) * SPOOL_PAGE;
}

static bool open_spool(vahd_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/vahd-XXXXXX", folder());
    if ((descriptor = mkostemp(path, O_CLOEXEC)) < 0)
        return fail_spool(error);
    unlink(path);
    return true;
}

bool stream_reader_reserve(size_t samples, uint64_t *place, vahd_error *error)
{
    pthread_mutex_lock(&lock);
    const bool ok = descriptor >= 0 || open_spool(error);
    *place = next_place;
    next_place += whole_pages(samples);
    pthread_mutex_unlock(&lock);
    return ok;
}

void stream_reader_release(uint64_t place, size_t samples)
{
    /* Where this fails, the space comes back when the process ends. */
    fallocate(descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, bytes_of(place),
              bytes_of(whole_pages(samples)));
}

bool stream_reader_write(uint64_t place, const float *samples, size_t count, vahd_error *error)
{
    const size_t bytes = count * sizeof *samples;
    for (size_t done = 0; done < bytes;) {
        const ssize_t written = pwrite(descriptor, (const char *)samples + done, bytes - done,
                                       bytes_of(place) + (off_t)done);
        if (written < 0 && errno != EINTR)
            return fail_spool(error);
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

bool stream_reader_read(uint64_t place, float *samples, size_t count, vahd_error *error)
{
    const size_t bytes = count * sizeof *samples;
    size_t done = 0;
    for (ssize_t got = 1; got != 0 && done<bytes; done += got> 0 ? (size_t)got : 0) {
        got =
            pread(descriptor, (char *)samples + done, bytes - done, bytes_of(place) + (off_t)done);
        if (got < 0 && errno != EINTR)
            return fail_spool(error);
    }
    memset((char *)samples + done, 0, bytes - done);
    return true;
}
