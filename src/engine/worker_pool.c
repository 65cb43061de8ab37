#include "engine/worker_pool.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "core/thread.h"
#include "dsp/denormals.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct worker_pool {
    job_queue *const *queues;
    size_t queue_count, started;
    sem_t wakeups;
    atomic_bool is_stopping;
    pthread_t threads[MAX_WORKERS];
};

static bool run_one_task(worker_pool *self)
{
    for (size_t i = 0; i < self->queue_count; i++)
        if (job_queue_work(self->queues[i]))
            return true;
    return false;
}

static void *work(void *context)
{
    worker_pool *self = context;
    denormals_flush();
    while (!self->is_stopping)
        if (!run_one_task(self))
            sem_wait(&self->wakeups);
    return NULL;
}

worker_pool *worker_pool_create(size_t workers, job_queue *const *queues, size_t queue_count,
                                vahd_error *error)
{
    if (workers > MAX_WORKERS) {
        error_set(error, VAHD_BAD_INPUT, "%zu workers are too many; use up to %d", workers,
                  MAX_WORKERS);
        return NULL;
    }
    worker_pool *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->queues = queues;
    self->queue_count = queue_count;
    sem_init(&self->wakeups, 0, 0);

    while (self->started < workers &&
           thread_start(&self->threads[self->started], work, self, error))
        pthread_setname_np(self->threads[self->started++], "vahd-worker");
    if (self->started == workers)
        return self;
    error_prefix(error, "use fewer --workers");
    worker_pool_free(self);
    return NULL;
}

void worker_pool_free(worker_pool *self)
{
    if (!self)
        return;
    self->is_stopping = true;
    worker_pool_wake(self);
    for (size_t i = 0; i < self->started; i++)
        pthread_join(self->threads[i], NULL);
    sem_destroy(&self->wakeups);
    free(self);
}

void worker_pool_wake(worker_pool *self)
{
    for (size_t i = 0; i < self->started; i++)
        sem_post(&self->wakeups);
}
