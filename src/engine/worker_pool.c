#include "engine/worker_pool.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "core/thread.h"
#include "dsp/denormals.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>

struct worker_pool {
    job_queue *const *queues;
    size_t queue_count, workers;
    atomic_size_t calls; /* for a worker, which none has answered yet */
    size_t busy;         /* workers at these queues; under `list_lock` */
    worker_pool *next;
};

/* The audio thread takes neither lock. */
static struct {
    pthread_mutex_t threads_lock; /* held while threads start or end, and taken first */
    size_t started;
    pthread_t threads[MAX_WORKERS];
    sem_t wakeups; /* one for each call */
    atomic_bool is_stopping;

    pthread_mutex_t list_lock;
    pthread_cond_t worker_left;
    worker_pool *first;
} shared = {.threads_lock = PTHREAD_MUTEX_INITIALIZER,
            .list_lock = PTHREAD_MUTEX_INITIALIZER,
            .worker_left = PTHREAD_COND_INITIALIZER};

static bool run_one_task(worker_pool *self)
{
    for (size_t i = 0; i < self->queue_count; i++)
        if (job_queue_work(self->queues[i]))
            return true;
    return false;
}

static void answer_call(void)
{
    pthread_mutex_lock(&shared.list_lock);
    worker_pool *caller = shared.first;
    while (caller && caller->calls == 0)
        caller = caller->next;
    if (caller) {
        caller->calls--;
        caller->busy++;
        pthread_mutex_unlock(&shared.list_lock);
        while (run_one_task(caller))
            continue;
        pthread_mutex_lock(&shared.list_lock);
        caller->busy--;
        pthread_cond_broadcast(&shared.worker_left);
    }
    pthread_mutex_unlock(&shared.list_lock);
}

static void *work(void *unused)
{
    denormals_flush();
    while (!shared.is_stopping)
        if (sem_wait(&shared.wakeups) == 0)
            answer_call();
    return unused;
}

static void stop_threads(void)
{
    shared.is_stopping = true;
    for (size_t i = 0; i < shared.started; i++)
        sem_post(&shared.wakeups);
    while (shared.started > 0)
        pthread_join(shared.threads[--shared.started], NULL);
    shared.is_stopping = false;
}

/* A forked child has none of the threads, which may have held the locks. It starts its own. */
static void reset_threads(void)
{
    pthread_mutex_init(&shared.threads_lock, NULL);
    pthread_mutex_init(&shared.list_lock, NULL);
    pthread_cond_init(&shared.worker_left, NULL);
    sem_init(&shared.wakeups, 0, 0);
    shared.started = 0;
    shared.is_stopping = false;
    shared.first = NULL;
}

static void set_up(void)
{
    sem_init(&shared.wakeups, 0, 0);
    pthread_atfork(NULL, NULL, reset_threads);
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
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up);

    pthread_mutex_lock(&shared.threads_lock);
    pthread_mutex_lock(&shared.list_lock);
    *self = (worker_pool){queues, queue_count, workers, .next = shared.first};
    shared.first = self;
    pthread_mutex_unlock(&shared.list_lock);
    while (shared.started < workers &&
           thread_start(&shared.threads[shared.started], "vahd-worker", work, NULL, error))
        shared.started++;
    const bool has_enough = shared.started >= workers;
    pthread_mutex_unlock(&shared.threads_lock);
    if (has_enough)
        return self;
    error_prefix(error, "use fewer --workers");
    worker_pool_free(self);
    return NULL;
}

void worker_pool_free(worker_pool *self)
{
    if (!self)
        return;
    pthread_mutex_lock(&shared.threads_lock);
    pthread_mutex_lock(&shared.list_lock);
    worker_pool **link = &shared.first;
    while (*link && *link != self)
        link = &(*link)->next;
    if (*link) {
        *link = self->next;
        while (self->busy > 0)
            pthread_cond_wait(&shared.worker_left, &shared.list_lock);
    }
    pthread_mutex_unlock(&shared.list_lock);
    if (!shared.first)
        stop_threads();
    pthread_mutex_unlock(&shared.threads_lock);
    free(self);
}

void worker_pool_wake(worker_pool *self)
{
    for (size_t open = atomic_exchange(&self->calls, self->workers); open < self->workers; open++)
        sem_post(&shared.wakeups);
}
