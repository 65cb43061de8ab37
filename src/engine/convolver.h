/* Partitioned overlap-save convolution without added delay (Gardner 1995, Wefers 2015).
 *
 *   taps   0             first[0]                  first[1]
 *          |-|-|-|-|-|-|-|----|----|----|----|----|----------|----------|--- ...
 *               head           tail segment 0          tail segment 1
 *
 * The head is the start of the response (not the listener's head), in partitions of one block. In
 * every block, each input is transformed once and enters a frequency-domain delay line (FDL). The
 * FDL is multiplied by the filter's spectra, the products are summed over partitions and inputs,
 * and one inverse transform per ear gives the output. With uniform partitions that is all.
 *
 * With growing (non-uniform) partitions, the tail follows in segments of ever larger partitions,
 * which cost less per tap. A segment is the same algorithm with its own FDL, run once per hop of
 * several blocks. It starts so late in the response that such a job can be spread evenly over the
 * blocks of a hop, and worker threads may take part of it.
 *
 * An FDL holds only input, so a new filter applies to all earlier input at once. The head changes
 * filter by convolving with both and crossfading. A segment takes the head's filter once per job;
 * successive jobs overlap in time and are always crossfaded, so a change costs it nothing. */
#pragma once

#include "engine/head_convolver.h"

/* As many workers as the work needs. */
#define WORKERS_AUTO VAHD_WORKERS_AUTO

typedef struct convolver convolver;

/* With `shared` NULL it has FDLs of its own. `filters` and `shared` must outlive it. */
convolver *convolver_create(const filter_spectra *filters, const fdl_set *shared,
                            const head_convolver_config *config, size_t workers, vahd_error *error);
void convolver_free(convolver *self);
/* The head convolver, which selects the filters. */
head_convolver *convolver_head(const convolver *self);
/* The blocks after convolver_restart whose output is not yet right. */
size_t convolver_warm_up(const convolver *self);

/* The rest is for the audio thread. */

/* Into its own FDLs. inputs: [inputs][block] */
void convolver_push(convolver *self, const float *const *inputs);
/* `pose` is canonical. out: [EARS][block]. Returns the number of tasks that workers were late with.
 */
size_t convolver_render(convolver *self, angles pose, float *const *out);
/* Must be called after blocks were pushed into shared FDLs without convolver_render. */
void convolver_restart(convolver *self);
