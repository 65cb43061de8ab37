/* The iteration that reconciles the WNG bound, the method's cost and the filters' length: the
 * alternating direction method of multipliers, in the form of Douglas and Rachford. The diffuse
 * field enters by its gradient, as in the three-operator splitting of Davis and Yin (2017). */
#pragma once

#include "design/vah/solver_batch.h"

/* The iteration's state for one batch. One thread at a time. */
typedef struct admm admm;

/* The batch must outlive the result. */
admm *admm_create(batch *pairs, vahd_error *error);
/* Accepts NULL. */
void admm_free(admm *self);

/* Solves the thesis's problem from start to end, and writes the filters into the result. */
void admm_solve(admm *self);

/* The same in steps, for the extended problem. */

size_t admm_iterations(const weights_options *options);
/* Starts a bin from the least-squares fit to the targets' levels with phases[directions]. Returns
 * the responses of that fit, [directions]. */
const lanes *admm_start(admm *self, size_t bin, const lanes *phases);
/* Runs the iterations from `first` to before `end`, with aims[bins][directions]. After the last one
 * it writes the filters into the result. */
void admm_run(admm *self, size_t first, size_t end, const cell_aim *aims);
/* Fills responses[bins][directions] with those of the present filters, in the targets' units. */
void admm_responses(admm *self, lanes *responses);
