/* Turning a filter set into something else on all cores, without holding both in memory. */
#pragma once

#include "core/filter_set.h"
#include "core/parallel.h"

/* Runs the task for every input of every position, with the index position * inputs + input, as
 * parallel_run() does. `spent` is `set` if what has been visited may be given back, or NULL. */
bool set_walk(const filter_set *set, filter_set *spent, parallel_task *task, void *context,
              progress *listener, const char *stage, vahd_error *error);
/* The same with one task for each `batch` of those filters; the last may have fewer. */
bool set_walk_batches(filter_set *spent, size_t batch, parallel_task *task, void *context,
                      progress *listener, const char *stage, vahd_error *error);
