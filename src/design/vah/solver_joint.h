/* The extended problem, in which all orientations are designed together. The batches advance in
 * rounds, and within a round each sees only what the others had reached before it. So the result
 * does not depend on the order in which threads take them. */
#pragma once

#include "design/vah/solver_batch.h"

/* Writes all filters into the problem's result. `listener` may be NULL. */
bool joint_solve(const design_problem *problem, progress *listener, vahd_error *error);
