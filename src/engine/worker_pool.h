/* Worker threads that help with task boards. They need no real-time rights. */
#pragma once

#include "engine/job_queue.h"

typedef struct worker_pool worker_pool;

/* Earlier boards are served first. They and the array must outlive the crew. */
worker_pool *worker_pool_create(size_t workers, job_queue *const *boards, size_t board_count,
                                vahd_error *error);
void worker_pool_free(worker_pool *self);

/* For the audio thread, after it has opened a board. Never blocks. */
void worker_pool_wake(worker_pool *self);
