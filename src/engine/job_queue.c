#include "engine/job_queue.h"

#include "core/memory.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdlib.h>

#ifdef __SANITIZE_THREAD__
/* As with a sequence lock, a worker that has been given up may read what is being overwritten. */
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
#else
#define AnnotateIgnoreReadsBegin(file, line) ((void)0)
#define AnnotateIgnoreReadsEnd(file, line) ((void)0)
#endif

enum {
    CLOSED,   /* the owner's */
    OPEN,     /* anyone's */
    TAKEN,    /* a worker's */
    DONE,     /* by that worker */
    GIVEN_UP, /* the owner's, but not to be opened while the worker still writes its result */
};

struct job_queue {
    task_list tasks;
    bool is_shared;
    size_t passed;      /* tasks, by the owner */
    atomic_int *states; /* [count] */
    atomic_size_t next; /* for workers to try */
};

job_queue *job_queue_create(task_list tasks, vahd_error *error)
{
    job_queue *self = allocate(1, sizeof *self, error);
    if (!self || !(self->states = allocate(tasks.count, sizeof *self->states, error))) {
        free(self);
        return NULL;
    }
    self->tasks = tasks;
    self->next = tasks.count;
    return self;
}

void job_queue_free(job_queue *self)
{
    if (self)
        free(self->states);
    free(self);
}

static bool change(job_queue *self, size_t task, int from, int to)
{
    return atomic_compare_exchange_strong(&self->states[task], &from, to);
}

bool job_queue_work(job_queue *self)
{
    const size_t task = self->next < self->tasks.count ? self->next++ : self->tasks.count;
    if (task >= self->tasks.count)
        return false;
    if (change(self, task, OPEN, TAKEN)) {
        AnnotateIgnoreReadsBegin(__FILE__, __LINE__);
        self->tasks.run(self->tasks.context, task, true);
        AnnotateIgnoreReadsEnd(__FILE__, __LINE__);
        if (!change(self, task, TAKEN, DONE))
            self->states[task] = CLOSED;
    }
    return true;
}

void job_queue_open(job_queue *self, bool is_shared)
{
    const bool was_cut_short = self->is_shared;
    /* In the order in which a worker moves a task on, so that none slips through. */
    for (size_t task = 0; was_cut_short && task < self->tasks.count; task++)
        if (!change(self, task, OPEN, CLOSED) && !change(self, task, TAKEN, GIVEN_UP))
            change(self, task, DONE, CLOSED);
    self->passed = 0;
    self->is_shared = is_shared;
    if (!is_shared)
        return;
    for (size_t task = 0; task < self->tasks.count; task++)
        if (self->states[task] == CLOSED)
            atomic_store_explicit(&self->states[task], OPEN, memory_order_release);
    self->next = 0;
}

static void adopt_if_done(job_queue *self, size_t task)
{
    if (self->states[task] != DONE)
        return;
    self->tasks.adopt(self->tasks.context, task);
    atomic_store_explicit(&self->states[task], CLOSED, memory_order_release);
}

static bool is_with_worker(job_queue *self, size_t task)
{
    int state = OPEN;
    return self->is_shared &&
           !atomic_compare_exchange_strong(&self->states[task], &state, CLOSED) &&
           (state == TAKEN || state == DONE);
}

void job_queue_advance(job_queue *self, size_t end)
{
    assert(end <= self->tasks.count);
    for (; self->passed < end; self->passed++)
        if (is_with_worker(self, self->passed))
            adopt_if_done(self, self->passed);
        else
            self->tasks.run(self->tasks.context, self->passed, false);
}

size_t job_queue_finish(job_queue *self)
{
    size_t late = 0;
    job_queue_advance(self, self->tasks.count);
    for (size_t task = 0; self->is_shared && task < self->tasks.count; task++)
        if (self->states[task] == TAKEN && change(self, task, TAKEN, GIVEN_UP)) {
            self->tasks.run(self->tasks.context, task, false);
            late++;
        } else {
            adopt_if_done(self, task);
        }
    self->is_shared = false;
    return late;
}
