#include "dsp/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define CHAINS 1
#define IN_REGISTER "+x"
#define multiply_add(a, b, c) _mm256_fmadd_ps(a, b, c)
#define multiply_subtract(a, b, c) _mm256_fnmadd_ps(a, b, c)
typedef __m256 vector;

#include "dsp/kernel_ahead_loops.h"

const kernel kernel_avx2 = {"avx2", accumulate, accumulate_rings, accumulate_ahead};

#endif
