/* One segment of a bank at work. Each job is spread evenly over the blocks of a hop. */
#pragma once

#include "engine/fdl_set.h"
#include "engine/head_convolver.h"
#include "engine/worker_pool.h"

typedef struct tail_segment tail_segment;

/* It plays the filters that `leader`, the voice of the early part, has chosen. `config` is the
 * leader's. All but `config` must outlive it. */
tail_segment *tail_segment_create(const filter_spectra *filters, size_t segment_index,
                                  const fdl_set *input, const head_convolver *leader,
                                  const head_convolver_config *config, vahd_error *error);
void tail_segment_free(tail_segment *self);
job_queue *tail_segment_board(const tail_segment *self);
/* The blocks after late_voice_restart whose output is not yet right. */
size_t tail_segment_warm_up(const tail_segment *self);

/* The rest is for the audio thread. */

/* After the leader has rendered the block. Adds to out: [EARS][block]. `helpers` may be NULL.
 * Returns the number of tasks that they were late with. */
size_t tail_segment_render(tail_segment *self, worker_pool *helpers, float *const *out);
/* After blocks without late_voice_render. */
void tail_segment_restart(tail_segment *self);
