/* The solver works on several (orientation, ear) pairs at once, one in each lane: they share the
 * steering matrices, so their steps are matrix products. */
#pragma once

#include <math.h>
#include <stddef.h>

enum {
    LANES = 8
};

typedef struct {
    float re[LANES], im[LANES];
} lanes;

/* Unlike fminf and fmaxf, these become single vector instructions. */
static inline float lesser(float a, float b)
{
    return a < b ? a : b;
}

static inline float greater(float a, float b)
{
    return a > b ? a : b;
}

static inline float clamped(float value, float low, float high)
{
    return lesser(greater(value, low), high);
}

/* A complex number. Loops over the lanes vectorise with it, which they do not with C's own. */
typedef struct {
    float re, im;
} point;

static inline point times(point a, point b)
{
    return (point){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline point times_conjugate(point a, point b)
{
    return (point){a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

static inline float power(point a)
{
    return a.re * a.re + a.im * a.im;
}

static inline float length(point a)
{
    return sqrtf(power(a) + 1e-24F);
}

static inline point in_lane(const lanes *values, size_t l)
{
    return (point){values->re[l], values->im[l]};
}

static inline void set_lane(lanes *values, size_t l, point value)
{
    values->re[l] = value.re;
    values->im[l] = value.im;
}
