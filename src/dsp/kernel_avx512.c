#include "dsp/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx512f")))
#define CHAINS 2
#define IN_REGISTER "+v"
#define multiply_add(a, b, c) _mm512_fmadd_ps(a, b, c)
#define multiply_subtract(a, b, c) _mm512_fnmadd_ps(a, b, c)
typedef __m512 vector;

#include "dsp/kernel_ahead_loops.h"

const kernel kernel_avx512 = {"avx512", accumulate, accumulate_rings, accumulate_ahead};

#endif
