#include "dsp/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx512f")))
#define CHAINS 2
#define IN_REGISTER "+v"
#define multiply_add(a, b, c) _mm512_fmadd_ps(a, b, c)
#define multiply_subtract(a, b, c) _mm512_fnmadd_ps(a, b, c)
#define broadcast(x) _mm512_set1_ps(x)
typedef __m512 vector;

TARGET static inline vector swap_lanes(vector v, size_t stage)
{
    if (stage >= 2)
        return stage == 3 ? _mm512_shuffle_f32x4(v, v, 0x4E) : _mm512_shuffle_f32x4(v, v, 0xB1);
    return stage ? _mm512_permute_ps(v, 0x4E) : _mm512_permute_ps(v, 0xB1);
}

#include "dsp/kernel_loops.h"
#include "dsp/split_fft_loops.h"

const kernel kernel_avx512 = {"avx512", accumulate, accumulate_ring, accumulate_ahead};
const split_fft_variant split_fft_avx512 = {LANES, forward, backward};

#endif
