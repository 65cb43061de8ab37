#include "dsp/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define CHAINS 1
#define IN_REGISTER "+x"
#define multiply_add(a, b, c) _mm256_fmadd_ps(a, b, c)
#define multiply_subtract(a, b, c) _mm256_fnmadd_ps(a, b, c)
#define broadcast(x) _mm256_set1_ps(x)
typedef __m256 vector;

TARGET static inline vector swap_lanes(vector v, size_t stage)
{
    if (stage == 2)
        return _mm256_permute2f128_ps(v, v, 1);
    return stage ? _mm256_permute_ps(v, 0x4E) : _mm256_permute_ps(v, 0xB1);
}

#include "dsp/kernel_loops.h"
#include "dsp/split_fft_loops.h"

const kernel kernel_avx2 = {"avx2", accumulate, accumulate_ring, accumulate_ahead};
const split_fft_variant split_fft_avx2 = {LANES, forward, backward};

#endif
