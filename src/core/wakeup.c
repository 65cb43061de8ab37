#include "core/wakeup.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/thread.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct wakeup {
    sem_t posts;
    atomic_bool is_signalled, is_closing;
    int descriptor; /* -1 without the thread */
    pthread_t thread;
};

wakeup *wakeup_create(vahd_error *error)
{
    wakeup *self = allocate(1, sizeof *self, error);
    if (self) {
        sem_init(&self->posts, 0, 0);
        self->descriptor = -1;
    }
    return self;
}

void wakeup_free(wakeup *self)
{
    if (!self)
        return;
    if (self->descriptor >= 0) {
        self->is_closing = true;
        wakeup_signal(self);
        pthread_join(self->thread, NULL);
        close(self->descriptor);
    }
    sem_destroy(&self->posts);
    free(self);
}

void wakeup_signal(wakeup *self)
{
    if (!atomic_exchange(&self->is_signalled, true))
        sem_post(&self->posts);
}

/* A signal just before the exchange is not lost: its work is already there to be found. */
bool wakeup_wait(wakeup *self, double seconds)
{
    const struct timespec until = clock_after(seconds);
    return sem_clockwait(&self->posts, CLOCK_MONOTONIC, &until) == 0 &&
           atomic_exchange(&self->is_signalled, false);
}

static void *pass_on(void *context)
{
    wakeup *self = context;
    while (!self->is_closing)
        if (wakeup_wait(self, 3600))
            eventfd_write(self->descriptor, 1);
    return NULL;
}

int wakeup_open_descriptor(wakeup *self, vahd_error *error)
{
    if ((self->descriptor = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
        error_set(error, VAHD_FAILURE, "cannot make a link between threads: %s", strerror(errno));
    } else if (!thread_start(&self->thread, "vahd-wakeup", pass_on, self, error)) {
        close(self->descriptor);
        self->descriptor = -1;
    }
    return self->descriptor;
}
