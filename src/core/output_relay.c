#include "core/output_relay.h"

#include "core/clock.h"
#include "core/thread.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds that are waited for a relay to catch up: by whoever prints, so that a message normally
 * precedes its consequences; by stdout for stderr, so that "ready" comes last; and at the exit. */
static const double print_patience = 0.01, order_patience = 0.2, exit_patience = 1;

/* The queue is a pipe of our own. The descriptor that we were given must stay blocking, because the
 * shell and other programs share that setting. */
typedef struct {
    int descriptor, queue[2];
    FILE *original;
    atomic_long waiting; /* bytes */
    atomic_size_t dropped;
} relay;

static relay out = {.descriptor = STDOUT_FILENO}, err = {.descriptor = STDERR_FILENO};

static bool catches_up(const relay *self, double seconds)
{
    const double deadline = clock_seconds() + seconds;
    while (self->waiting > 0 && clock_seconds() < deadline)
        clock_sleep(seconds / 200);
    return self->waiting == 0;
}

static ssize_t enqueue(void *context, const char *text, size_t size)
{
    relay *self = context;
    const bool was_idle = atomic_fetch_add(&self->waiting, (long)size) == 0;
    const ssize_t taken = write(self->queue[1], text, size);
    self->dropped += taken != (ssize_t)size;
    self->waiting -= (long)size - (taken > 0 ? taken : 0);
    if (was_idle)
        catches_up(self, print_patience);
    return (ssize_t)size;
}

static void write_all(int descriptor, const char *text, ssize_t size)
{
    while (size > 0) {
        const ssize_t written = write(descriptor, text, (size_t)size);
        if (written > 0) {
            text += written;
            size -= written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        } else if (errno != EINTR) {
            return;
        }
    }
}

static void *pass_on(void *context)
{
    relay *self = context;
    char text[PIPE_BUF];
    for (ssize_t size; (size = read(self->queue[0], text, sizeof text)) > 0;) {
        if (self == &out)
            catches_up(&err, order_patience);
        write_all(self->descriptor, text, size);
        if (self->waiting == size && self->dropped)
            fprintf(stderr, "vahd: %zu messages were lost while nothing read this output\n",
                    atomic_exchange(&self->dropped, 0));
        self->waiting -= size;
    }
    return NULL;
}

static bool divert(relay *self, FILE **stream, int buffering, vahd_error *error)
{
    FILE *queued = NULL;
    pthread_t thread;
    if (pipe2(self->queue, O_CLOEXEC) != 0 || fcntl(self->queue[1], F_SETFL, O_NONBLOCK) != 0 ||
        !(queued = fopencookie(self, "w", (cookie_io_functions_t){.write = enqueue})))
        return fail_system(error, "cannot make a queue for messages: %s", strerror(errno));
    if (!thread_start(&thread, "vahd-relay", pass_on, self, error))
        return false;
    pthread_detach(thread);
    setvbuf(queued, NULL, buffering, BUFSIZ);
    fflush(*stream);
    self->original = *stream;
    *stream = queued;
    return true;
}

static void finish(void)
{
    if (catches_up(&out, exit_patience))
        stdout = out.original;
    if (catches_up(&err, exit_patience))
        stderr = err.original;
}

bool output_relay_start(vahd_error *error)
{
    if (!divert(&err, &stderr, _IONBF, error) || !divert(&out, &stdout, _IOLBF, error))
        return false;
    atexit(finish);
    return true;
}

bool output_relay_is_behind(void)
{
    return err.waiting > 0;
}
