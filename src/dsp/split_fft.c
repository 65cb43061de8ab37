#include "dsp/split_fft.h"

#include "core/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    LANES = 8,
    LEAF_VECTORS = 4 /* a modulus of this length is finished in registers */
};

typedef float vector __attribute__((vector_size(LANES * sizeof(float))));

typedef struct complex_vector {
    vector re, im;
} complex_vector;

/* With u the fourth root of w: u, u^2 and u^3. */
typedef struct modulus_roots {
    float re[3], im[3];
} modulus_roots;

/* For the moduli within the vectors of leaf k. */
typedef struct lane_roots {
    complex_vector halves;      /* sqrt w of modulus 4k in the lower lanes, of 4k + 2 above */
    complex_vector quarters[3]; /* the modulus_roots of 8k + lane */
} lane_roots;

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define STEP TARGET static inline __attribute__((always_inline))
/* Arrays stay in registers only if every index into them is a constant. */
#define UNROLLED _Pragma("GCC unroll 4")

STEP complex_vector plus(complex_vector a, complex_vector b)
{
    return (complex_vector){a.re + b.re, a.im + b.im};
}

STEP complex_vector minus(complex_vector a, complex_vector b)
{
    return (complex_vector){a.re - b.re, a.im - b.im};
}

STEP complex_vector times_i(complex_vector a)
{
    return (complex_vector){-a.im, a.re};
}

STEP complex_vector times(complex_vector a, complex_vector b)
{
    return (complex_vector){_mm256_fnmadd_ps(a.im, b.im, a.re * b.re),
                            _mm256_fmadd_ps(a.im, b.re, a.re * b.im)};
}

STEP complex_vector times_conjugate(complex_vector a, complex_vector b)
{
    return (complex_vector){_mm256_fmadd_ps(a.im, b.im, a.re * b.re),
                            _mm256_fnmadd_ps(a.re, b.im, a.im * b.re)};
}

/* Halves a modulus: a + root * b and a - root * b. Backward it is the inverse, times two. */
STEP void halve(complex_vector *a, complex_vector *b, complex_vector root, bool is_forward)
{
    const complex_vector x = *a, y = is_forward ? times(*b, root) : *b;
    *a = plus(x, y);
    *b = is_forward ? minus(x, y) : times_conjugate(minus(x, y), root);
}

/* Halves a modulus twice: x[0] + z x[1] + z^2 x[2] + z^3 x[3], for z = u, -u, iu and -iu. */
STEP void quarter(complex_vector x[4], const complex_vector roots[3], bool is_forward)
{
    if (is_forward) {
        const complex_vector first = times(x[1], roots[0]), second = times(x[2], roots[1]);
        const complex_vector third = times(x[3], roots[2]);
        const complex_vector even[] = {plus(x[0], second), minus(x[0], second)};
        const complex_vector odd[] = {plus(first, third), times_i(minus(first, third))};
        x[0] = plus(even[0], odd[0]);
        x[1] = minus(even[0], odd[0]);
        x[2] = plus(even[1], odd[1]);
        x[3] = minus(even[1], odd[1]);
        return;
    }
    const complex_vector even[] = {plus(x[0], x[1]), plus(x[2], x[3])};
    const complex_vector odd[] = {minus(x[0], x[1]), times_i(minus(x[2], x[3]))};
    x[0] = plus(even[0], even[1]);
    x[1] = times_conjugate(minus(odd[0], odd[1]), roots[0]);
    x[2] = times_conjugate(minus(even[0], even[1]), roots[1]);
    x[3] = times_conjugate(plus(odd[0], odd[1]), roots[2]);
}

STEP void broadcast_roots(const modulus_roots *from, complex_vector roots[3])
{
    UNROLLED
    for (size_t i = 0; i < 3; i++)
        roots[i] = (complex_vector){_mm256_set1_ps(from->re[i]), _mm256_set1_ps(from->im[i])};
}

/* Quarters `count` successive moduli, which are `4 * step` vectors long. */
STEP void quarter_moduli(const modulus_roots *moduli, size_t count, complex_vector *work,
                         size_t step, bool is_forward)
{
    for (size_t k = 0; k < count; k++, work += 3 * step) {
        complex_vector roots[3];
        broadcast_roots(&moduli[k], roots);
        for (size_t v = 0; v < step; v++, work++) {
            complex_vector x[] = {work[0], work[step], work[2 * step], work[3 * step]};
            quarter(x, roots, is_forward);
            UNROLLED
            for (size_t i = 0; i < 4; i++)
                work[i * step] = x[i];
        }
    }
}

/* The upper lanes of `a` change places with the lower ones of `b`. */
STEP void exchange_halves(complex_vector *a, complex_vector *b)
{
    const complex_vector x = *a, y = *b;
    *a = (complex_vector){_mm256_insertf128_ps(x.re, _mm256_castps256_ps128(y.re), 1),
                          _mm256_insertf128_ps(x.im, _mm256_castps256_ps128(y.im), 1)};
    *b = (complex_vector){_mm256_permute2f128_ps(x.re, y.re, 0x31),
                          _mm256_permute2f128_ps(x.im, y.im, 0x31)};
}

/* As two matrices of 4 x 4: the lower lanes and the upper. */
STEP void transpose(vector *a, vector *b, vector *c, vector *d)
{
    const vector ab[] = {_mm256_unpacklo_ps(*a, *b), _mm256_unpackhi_ps(*a, *b)};
    const vector cd[] = {_mm256_unpacklo_ps(*c, *d), _mm256_unpackhi_ps(*c, *d)};
    *a = _mm256_shuffle_ps(ab[0], cd[0], 0x44);
    *b = _mm256_shuffle_ps(ab[0], cd[0], 0xEE);
    *c = _mm256_shuffle_ps(ab[1], cd[1], 0x44);
    *d = _mm256_shuffle_ps(ab[1], cd[1], 0xEE);
}

/* A leaf is first quartered into single vectors. Exchanging lanes then brings the two ends of each
 * further butterfly into different vectors. */
STEP void forward_leaf(const modulus_roots *modulus, const lane_roots *lanes,
                       const complex_vector *work, bin_group *groups, size_t stride)
{
    complex_vector roots[3], x[] = {work[0], work[1], work[2], work[3]};
    broadcast_roots(modulus, roots);
    quarter(x, roots, true);
    exchange_halves(&x[0], &x[2]);
    exchange_halves(&x[1], &x[3]);
    complex_vector y[] = {x[0], x[2], x[1], x[3]};
    halve(&y[0], &y[1], lanes->halves, true);
    halve(&y[2], &y[3], times_i(lanes->halves), true);
    transpose(&y[0].re, &y[1].re, &y[2].re, &y[3].re);
    transpose(&y[0].im, &y[1].im, &y[2].im, &y[3].im);
    quarter(y, lanes->quarters, true);
    UNROLLED
    for (size_t i = 0; i < LEAF_VECTORS; i++) {
        _mm256_store_ps(groups[i / 2 * stride].re + i % 2 * LANES, y[i].re);
        _mm256_store_ps(groups[i / 2 * stride].im + i % 2 * LANES, y[i].im);
    }
}

STEP void backward_leaf(const modulus_roots *modulus, const lane_roots *lanes, complex_vector *work,
                        const bin_group *groups, size_t stride)
{
    complex_vector roots[3], y[LEAF_VECTORS];
    UNROLLED
    for (size_t i = 0; i < LEAF_VECTORS; i++)
        y[i] = (complex_vector){_mm256_load_ps(groups[i / 2 * stride].re + i % 2 * LANES),
                                _mm256_load_ps(groups[i / 2 * stride].im + i % 2 * LANES)};
    quarter(y, lanes->quarters, false);
    transpose(&y[0].re, &y[1].re, &y[2].re, &y[3].re);
    transpose(&y[0].im, &y[1].im, &y[2].im, &y[3].im);
    halve(&y[0], &y[1], lanes->halves, false);
    halve(&y[2], &y[3], times_i(lanes->halves), false);
    complex_vector x[] = {y[0], y[2], y[1], y[3]};
    exchange_halves(&x[0], &x[2]);
    exchange_halves(&x[1], &x[3]);
    broadcast_roots(modulus, roots);
    quarter(x, roots, false);
    UNROLLED
    for (size_t i = 0; i < LEAF_VECTORS; i++)
        work[i] = x[i];
}

/* Between the window and its `parts`. */
STEP void split_window(const split_fft *self, const float *low, const float *high, float *out,
                       size_t parts, bool is_forward)
{
    complex_vector *work = self->work, roots[3], x[4];
    const size_t step = self->part_length;
    broadcast_roots(&self->roots[1], roots);
    for (size_t v = 0; v < step; v++) {
        UNROLLED
        for (size_t i = 0, n = v; i < parts; i++, n += step)
            x[i] = is_forward ? (complex_vector){_mm256_loadu_ps(low + n * LANES),
                                                 _mm256_loadu_ps(high + n * LANES)}
                              : work[n];
        if (parts == 4)
            quarter(x, roots, is_forward);
        if (parts == 2)
            halve(&x[0], &x[1], roots[1], is_forward);
        UNROLLED
        for (size_t i = 0, n = v; i < parts; i++, n += step)
            if (is_forward)
                work[n] = x[i];
            else
                _mm256_storeu_ps(out + n * LANES, x[i].im);
    }
}

/* With a constant number of parts, so that they stay in registers. */
STEP void window_piece(const split_fft *self, const float *low, const float *high, float *out,
                       bool is_forward)
{
    if (self->parts == 4)
        split_window(self, low, high, out, 4, is_forward);
    else if (self->parts == 2)
        split_window(self, low, high, out, 2, is_forward);
    else
        split_window(self, low, high, out, 1, is_forward);
}

TARGET static void forward(const split_fft *shared, size_t first, size_t end, const float *low,
                           const float *high, bin_group *spectrum, size_t stride)
{
    const split_fft self = *shared; /* or else each store to a vector would reload it */
    const size_t leaves = self.part_length / LEAF_VECTORS;
    if (first == 0)
        window_piece(&self, low, high, NULL, true);
    for (size_t part = first ? first - 1 : 0; part + 1 < end; part++) {
        complex_vector *work = self.work + part * self.part_length;
        for (size_t count = 1, step = leaves; step > 1; count *= 4, step /= 4)
            quarter_moduli(self.roots + (self.parts + part) * count, count, work, step, true);
        for (size_t leaf = part * leaves; leaf < (part + 1) * leaves; leaf++)
            forward_leaf(&self.roots[self.parts * leaves + leaf], &self.lanes[leaf],
                         self.work + leaf * LEAF_VECTORS, spectrum + 2 * leaf * stride, stride);
    }
}

TARGET static void backward(const split_fft *shared, size_t first, size_t end,
                            const bin_group *spectrum, size_t stride, float *high)
{
    const split_fft self = *shared;
    const size_t leaves = self.part_length / LEAF_VECTORS;
    for (size_t part = first; part < size_min(end, self.parts); part++) {
        complex_vector *work = self.work + part * self.part_length;
        for (size_t leaf = part * leaves; leaf < (part + 1) * leaves; leaf++)
            backward_leaf(&self.roots[self.parts * leaves + leaf], &self.lanes[leaf],
                          self.work + leaf * LEAF_VECTORS, spectrum + 2 * leaf * stride, stride);
        for (size_t count = leaves / 4, step = LEAF_VECTORS; count > 0; count /= 4, step *= 4)
            quarter_moduli(self.roots + (self.parts + part) * count, count, work, step, false);
    }
    if (end > self.parts)
        window_piece(&self, NULL, NULL, high, false);
}

#endif

bool split_fft_exists(size_t bins)
{
#ifdef __x86_64__
    return bins >= (size_t)LEAF_VECTORS * LANES && !(bins & (bins - 1)) &&
           kernel_available(1) == &kernel_avx2;
#else
    (void)bins;
    return false;
#endif
}

/* Of w, in the modulus with that number. */
static double modulus_angle(size_t number)
{
    double angle = 0, weight = 1;
    for (; number > 1; number /= 2) {
        angle += weight * M_PI * (double)(number % 2);
        weight /= 2;
    }
    return angle + weight * M_PI / 2;
}

static modulus_roots roots_of(size_t modulus)
{
    modulus_roots roots;
    for (size_t i = 0; i < 3; i++) {
        const double angle = modulus_angle(modulus) * (double)(i + 1) / 4;
        roots.re[i] = (float)cos(angle);
        roots.im[i] = (float)sin(angle);
    }
    return roots;
}

static void fill_lane_roots(lane_roots *lanes, size_t leaf_modulus)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        const modulus_roots half = roots_of(4 * leaf_modulus + lane / 4 * 2);
        const modulus_roots own = roots_of(8 * leaf_modulus + lane);
        lanes->halves.re[lane] = half.re[1];
        lanes->halves.im[lane] = half.im[1];
        for (size_t i = 0; i < 3; i++) {
            lanes->quarters[i].re[lane] = own.re[i];
            lanes->quarters[i].im[lane] = own.im[i];
        }
    }
}

split_fft *split_fft_create(size_t bins, vahd_error *error)
{
    const size_t vectors = bins / LANES, leaves = vectors / LEAF_VECTORS;
    split_fft *self = allocate(1, sizeof *self, error);
    if (!self || !(self->roots = allocate(2 * leaves, sizeof *self->roots, error)) ||
        !(self->lanes = allocate(leaves, sizeof *self->lanes, error)) ||
        !(self->work = allocate(vectors, sizeof *self->work, error))) {
        split_fft_free(self);
        return NULL;
    }
#ifdef __x86_64__
    self->forward = forward;
    self->backward = backward;
#endif
    self->parts = __builtin_ctzl(leaves) % 2 ? 2 : size_min(leaves, 4);
    self->part_length = vectors / self->parts;
    for (size_t k = 1; k < 2 * leaves; k++)
        self->roots[k] = roots_of(k);
    for (size_t leaf = 0; leaf < leaves; leaf++)
        fill_lane_roots(&self->lanes[leaf], leaves + leaf);
    return self;
}

void split_fft_free(split_fft *self)
{
    if (!self)
        return;
    free(self->roots);
    free(self->lanes);
    free(self->work);
    free(self);
}
