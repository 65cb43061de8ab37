/* Offline work on all cores. */
#pragma once

#include "core/error.h"
#include "core/progress.h"

enum {
    MAX_WORKERS = 256
};

/* The processors that this process may use, or the environment variable VAHD_THREADS. */
size_t parallel_processors(void);
/* The most threads that parallel_run uses when this thread calls it. */
size_t parallel_workers(void);
/* For a thread that works while sound plays: from now on it uses half the processors, and the
 * threads that help it have the lowest priority. Its own stays, since threads that the sound will
 * depend on may inherit it. */
void parallel_stay_in_background(void);

/* `worker` is below parallel_workers(), and no two running tasks have the same: it picks scratch
 * memory. A result must not depend on it. */
typedef bool parallel_task(void *context, size_t index, size_t worker, vahd_error *error);

/* Runs the task for every index below `count`, in any order. After a failure no more are started,
 * and the error is that of the lowest index. `listener` may be NULL; it is called on this thread.
 */
bool parallel_run(parallel_task *task, void *context, size_t count, progress *listener,
                  const char *stage, vahd_error *error);
/* The same with `worker` below `workers` too. With one, the tasks run in order. */
bool parallel_run_on(size_t workers, parallel_task *task, void *context, size_t count,
                     progress *listener, const char *stage, vahd_error *error);
