/* Convolves with one segment of the tail. Each job is spread evenly over the blocks of a hop. */
#pragma once

#include "engine/head_convolver.h"
#include "engine/worker_pool.h"

typedef struct tail_segment tail_segment;

/* It plays the filters that `head` has selected. `config` is the one that `head` was made with.
 * All but `config` must outlive it. */
tail_segment *tail_segment_create(const filter_spectra *filters, size_t segment_index,
                                  const fdl_set *input, const head_convolver *head,
                                  const head_convolver_config *config, vahd_error *error);
void tail_segment_free(tail_segment *self);
job_queue *tail_segment_queue(const tail_segment *self);
/* The blocks after tail_segment_restart whose output is not yet right. */
size_t tail_segment_warm_up(const tail_segment *self);

/* The rest is for the audio thread. */

/* After `head` has rendered the block. Adds to out: [EARS][block]. `pool` may be NULL.
 * Returns the number of tasks that workers were late with. */
size_t tail_segment_render(tail_segment *self, worker_pool *pool, float *const *out);
/* After blocks without tail_segment_render. */
void tail_segment_restart(tail_segment *self);
