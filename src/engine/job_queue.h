/* The tasks of one job after another, which the audio thread owns and workers may do for it.
 *
 * A worker puts its result in a place of its own. If it is not done in time, the owner does the
 * task again and ignores the worker, so neither ever waits, and the result is the same. */
#pragma once

#include "core/error.h"

typedef struct {
    size_t count;
    void *context;
    /* Both ways must give the same bits. A worker's may outlast the job, and read anything. */
    void (*run)(void *context, size_t task, bool is_worker);
    /* Moves a worker's result to where the owner's would be. */
    void (*adopt)(void *context, size_t task);
} task_list;

typedef struct job_queue job_queue;

job_queue *job_queue_create(task_list tasks, vahd_error *error);
void job_queue_free(job_queue *self);

/* For workers: does one task. False if no task is left. */
bool job_queue_work(job_queue *self);

/* The rest is for the owner. */

/* Starts a job, and drops what is left of the last. Unless `is_shared`, workers get no task. */
void job_queue_open(job_queue *self, bool is_shared);
/* Does the tasks before `end` that no worker has taken. */
void job_queue_advance(job_queue *self, size_t end);
/* Completes the job. Returns how many tasks a worker had taken and not finished. */
size_t job_queue_finish(job_queue *self);
