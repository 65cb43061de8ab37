/* Least squares under the bound on the mean white noise gain, in the basis of the array's modes. */
#pragma once

#include "design/vah/solver_lanes.h"

#include <stddef.h>

typedef struct {
    float bound[LANES];      /* a power ratio, below the largest gain */
    float multiplier[LANES]; /* Lagrange's; kept, since the next problem is much like this one */
} wng_constraint;

/* Turns the correlations b of `count` modes into the coefficients c that minimise
 * sum (gain + ridge) |c|^2 - 2 Re conj(b) c, subject to sum (1 - gain / bound) |c|^2 <= 0.
 * `gains` ascend. The multiplier takes `steps` Newton steps. */
void wng_solve(wng_constraint *self, const float *gains, size_t count, float ridge, size_t steps,
               lanes *coefficients);
