/* The iteration that reconciles the WNG bound, the method's cost and the filters' length: the
 * alternating direction method of multipliers, in the form of Douglas and Rachford. */
#pragma once

#include "design/vah/solver_batch.h"

/* Writes the batch's filters into the result. */
bool admm_solve(batch *pairs, vahd_error *error);
