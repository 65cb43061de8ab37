#include "core/parallel.h"

#include "core/memory.h"
#include "core/number.h"
#include "core/thread.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct {
    parallel_task *task;
    void *context;
    size_t count;
    progress *listener;
    const char *stage;
    bool is_background;
    atomic_size_t next, done, workers;
    pthread_mutex_t lock; /* for the two below */
    size_t failed;        /* index; `count` if none */
    vahd_error failure;
} job;

static _Thread_local bool is_background;

size_t parallel_processors(void)
{
    const char *wanted = getenv("VAHD_THREADS");
    double count = 0;
    if (wanted && number_parse(wanted, &count) && count >= 1)
        return (size_t)fmin(count, MAX_WORKERS);
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return 1;
    return size_min((size_t)CPU_COUNT(&allowed), MAX_WORKERS);
}

size_t parallel_workers(void)
{
    return is_background ? size_max(parallel_processors() / 2, 1) : parallel_processors();
}

void parallel_stay_in_background(void)
{
    is_background = true;
}

static void work(job *self, size_t worker)
{
    for (size_t index = self->next++; index < self->count; index = self->next++) {
        vahd_error error = {0};
        if (!progress_may_go_on(self->listener, &error) ||
            !self->task(self->context, index, worker, &error)) {
            self->next = self->count;
            pthread_mutex_lock(&self->lock);
            if (index < self->failed) {
                self->failed = index;
                self->failure = error;
            }
            pthread_mutex_unlock(&self->lock);
            return;
        }
        progress_report(worker ? NULL : self->listener, self->stage, ++self->done, self->count);
    }
}

static void *help(void *state)
{
    job *self = state;
    if (self->is_background)
        setpriority(PRIO_PROCESS, (id_t)gettid(), PRIO_MAX - 1);
    work(self, ++self->workers);
    return NULL;
}

bool parallel_run(parallel_task *task, void *context, size_t count, progress *listener,
                  const char *stage, vahd_error *error)
{
    return parallel_run_on(MAX_WORKERS, task, context, count, listener, stage, error);
}

bool parallel_run_on(size_t workers, parallel_task *task, void *context, size_t count,
                     progress *listener, const char *stage, vahd_error *error)
{
    job self = {task,
                context,
                count,
                listener,
                stage,
                is_background,
                .lock = PTHREAD_MUTEX_INITIALIZER,
                .failed = count};
    pthread_t threads[MAX_WORKERS];
    const size_t wanted = size_min(size_min(parallel_workers(), workers), count);
    size_t started = 0;
    /* A thread that cannot start only costs time. */
    while (started + 1 < wanted &&
           thread_start(&threads[started], "vahd-parallel", help, &self, NULL))
        started++;
    work(&self, 0);
    for (size_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    if (self.failed == count)
        progress_report(listener, stage, count, count);
    else if (error)
        *error = self.failure;
    return self.failed == count;
}
