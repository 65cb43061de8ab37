/* Checks of the processor-specific code. They need no test library, so that they can also be
 * cross-compiled. Each prints what it finds wrong to stderr. */
#pragma once

#include "dsp/kernel.h"

/* Within rounding of the same sum in double-precision complex arithmetic. */
bool kernel_matches_double_precision(const kernel *tested);
bool kernel_matches_plain_c(const kernel *tested);
/* accumulate_ring gives the very bits that accumulate does. */
bool kernel_ring_matches_plain_sum(const kernel *tested);

/* Denormal results and operands are zero while flushed, and back afterwards. */
bool denormals_flush_and_return(void);
