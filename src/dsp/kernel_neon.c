#include "dsp/kernel.h"

#ifdef __aarch64__

#include <arm_neon.h>

#define TARGET /* every aarch64 processor has NEON */
#define CHAINS 1
#define IN_REGISTER "+w"
#define multiply_add(a, b, c) vfmaq_f32(c, a, b)
#define multiply_subtract(a, b, c) vfmsq_f32(c, a, b)
typedef float32x4_t vector;

#include "dsp/kernel_ahead_loops.h"

const kernel kernel_neon = {"neon", accumulate, accumulate_rings, accumulate_ahead};

#endif
