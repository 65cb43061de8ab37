/* Worker threads that take tasks from job queues. They need no real-time privileges.
 *
 * The process has one set of such threads, as many as the largest request so far. They end when
 * nobody uses them any more. A `worker_pool` is one convolver's share in them. */
#pragma once

#include "engine/job_queue.h"

typedef struct worker_pool worker_pool;

/* Earlier queues are served first. They and the array must outlive the pool. */
worker_pool *worker_pool_create(size_t workers, job_queue *const *queues, size_t queue_count,
                                vahd_error *error);
/* Waits for the workers that are still in a task of these queues. */
void worker_pool_free(worker_pool *self);

/* For the audio thread, after it has opened a queue. Never blocks. */
void worker_pool_wake(worker_pool *self);
