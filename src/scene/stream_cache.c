#include "scene/stream_cache.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/thread.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double poll_interval = 1e-4; /* seconds */

/* The disk thread owns a slot while it is WANTED, and the asking thread at all other times. */
enum {
    EMPTY,
    WANTED,
    FILLED
};

typedef struct {
    atomic_int state;
    uint64_t page;
    uint64_t ordered, used; /* values of `requests` */
    float *samples;
} slot;

struct stream_cache {
    slot *slots;
    size_t count;
    float *samples;
    uint64_t requests;
    sem_t orders;
    atomic_bool quit;
    pthread_t thread;
    bool has_thread;
};

static slot *oldest_order(stream_cache *self)
{
    slot *oldest = NULL;
    for (slot *item = self->slots; item < self->slots + self->count; item++)
        if (atomic_load(&item->state) == WANTED && (!oldest || item->ordered < oldest->ordered))
            oldest = item;
    return oldest;
}

static void *fill_orders(void *context)
{
    stream_cache *self = context;
    while (!atomic_load(&self->quit)) {
        slot *item = oldest_order(self);
        if (!item) {
            sem_wait(&self->orders);
            continue;
        }
        const bool ok =
            stream_reader_read(item->page * SPOOL_PAGE, item->samples, SPOOL_PAGE, NULL);
        atomic_store(&item->state, ok ? FILLED : EMPTY);
    }
    return NULL;
}

stream_cache *stream_cache_create(size_t pages, vahd_error *error)
{
    stream_cache *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    sem_init(&self->orders, 0, 0);
    self->count = pages;
    /* The disk thread is the first to touch each page, so unused ones cost no memory. */
    if ((self->slots = allocate(pages, sizeof *self->slots, error)) &&
        (self->samples = pages_allocate((double)pages * SPOOL_PAGE * sizeof(float), error))) {
        for (size_t i = 0; i < pages; i++)
            self->slots[i].samples = self->samples + i * SPOOL_PAGE;
        if ((self->has_thread =
                 thread_start(&self->thread, "vahd-stream", fill_orders, self, error)))
            return self;
    }
    stream_cache_free(self);
    return NULL;
}

void stream_cache_free(stream_cache *self)
{
    if (!self)
        return;
    atomic_store(&self->quit, true);
    sem_post(&self->orders);
    if (self->has_thread)
        pthread_join(self->thread, NULL);
    sem_destroy(&self->orders);
    if (self->samples)
        pages_free(self->samples, self->count * SPOOL_PAGE * sizeof(float));
    free(self->slots);
    free(self);
}

/* NULL if the slot that is next to be reused is still with the disk. */
static slot *find_or_order(stream_cache *self, uint64_t page)
{
    slot *stalest = self->slots;
    for (slot *item = self->slots; item < self->slots + self->count; item++) {
        if (item->page == page && atomic_load(&item->state) != EMPTY)
            return item;
        if (item->used < stalest->used)
            stalest = item;
    }
    if (atomic_load(&stalest->state) == WANTED)
        return NULL;
    stalest->page = page;
    stalest->ordered = self->requests;
    atomic_store(&stalest->state, WANTED);
    sem_post(&self->orders);
    return stalest;
}

const float *stream_cache_page(stream_cache *self, uint64_t page, bool may_wait)
{
    slot *item = NULL;
    while (!(item = find_or_order(self, page)) && may_wait)
        clock_sleep(poll_interval);
    if (!item)
        return NULL;
    item->used = ++self->requests;
    while (may_wait && atomic_load(&item->state) == WANTED)
        clock_sleep(poll_interval);
    return atomic_load(&item->state) == FILLED ? item->samples : NULL;
}
