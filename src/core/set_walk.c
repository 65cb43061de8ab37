#include "core/set_walk.h"

#include "core/memory.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    filter_set *spent;
    size_t batch, count;
    parallel_task *task;
    void *context;
    pthread_mutex_t lock; /* for the two below */
    bool *visited;        /* [count] */
    size_t finished;      /* tasks, from the first on without a gap */
} walk;

static size_t spent_positions(const walk *self)
{
    const set_shape shape = self->spent->shape;
    return size_min(self->finished * self->batch / shape.inputs, shape.positions);
}

static bool visit_and_discard(void *context, size_t index, size_t worker, vahd_error *error)
{
    walk *self = context;
    if (!self->task(self->context, index, worker, error))
        return false;
    pthread_mutex_lock(&self->lock);
    const size_t before = spent_positions(self);
    self->visited[index] = true;
    while (self->finished < self->count && self->visited[self->finished])
        self->finished++;
    const size_t after = spent_positions(self);
    pthread_mutex_unlock(&self->lock);
    filter_set_discard(self->spent, before, after);
    return true;
}

bool set_walk_batches(filter_set *spent, size_t batch, parallel_task *task, void *context,
                      progress *listener, const char *stage, vahd_error *error)
{
    const size_t count = divide_up(spent->shape.positions * spent->shape.inputs, batch);
    walk self = {spent,
                 batch,
                 count,
                 task,
                 context,
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .visited = allocate(count, sizeof(bool), error)};
    const bool ok =
        self.visited && parallel_run(visit_and_discard, &self, count, listener, stage, error);
    free(self.visited);
    return ok;
}

bool set_walk(const filter_set *set, filter_set *spent, parallel_task *task, void *context,
              progress *listener, const char *stage, vahd_error *error)
{
    return spent ? set_walk_batches(spent, 1, task, context, listener, stage, error)
                 : parallel_run(task, context, set->shape.positions * set->shape.inputs, listener,
                                stage, error);
}
