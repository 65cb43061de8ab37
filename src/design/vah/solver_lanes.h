/* The solver works on several (orientation, ear) pairs at once, one in each lane: they share the
 * steering matrices, so their steps are matrix products. No lane affects another. */
#pragma once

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
