#include "design/vah/solver_cost.h"

#include <math.h>
#include <stdbool.h>

/* The target lies on the positive real axis, at `level`. The level moves at most `down` or `up`. */
__attribute__((always_inline)) static inline point
towards_sector(sector_cost cost, point at, float level, float floor, float down, float up)
{
    const float distance = length(at), inverse = 1 / distance;
    const bool in_phase = at.re >= cost.cosine * distance;
    const point ray = {in_phase ? at.re * inverse : cost.cosine,
                       in_phase ? at.im * inverse : copysignf(cost.sine, at.im)};
    point moved = times_conjugate(at, ray);
    const float excess = moved.re - clamped(moved.re, floor, cost.upper_bound * level);
    moved.re -= clamped(excess, -up, down);
    moved.re = greater(moved.re, cost.hard_floor * floor);
    moved.im -= clamped(moved.im, -cost.phase_slope, cost.phase_slope);
    return times(moved, ray);
}

__attribute__((always_inline)) static inline point sector_step(sector_cost cost, point from,
                                                               point phase, float level,
                                                               float floor, float down, float up,
                                                               float pull)
{
    const float share = cost.squared_weight / (1 + cost.squared_weight);
    point at = times_conjugate(from, phase);
    at.re += pull * greater(level - at.re, 0);
    at.re += share * (level - at.re);
    at.im -= (share + pull) * at.im;
    return times(towards_sector(cost, at, level, floor, down, up), phase);
}

void sector_prox(sector_cost cost, const target_cell *restrict targets, const lanes *restrict from,
                 size_t count, lanes *restrict to)
{
    for (size_t i = 0; i < count; i++)
        for (size_t l = 0; l < LANES; l++)
            set_lane(&to[i], l,
                     sector_step(cost, in_lane(&from[i], l), in_lane(&targets[i].phase, l),
                                 targets[i].level[l], targets[i].floor[l], cost.level_slope,
                                 cost.level_slope, 0));
}

/* A third of a design's time is spent here. AVX2 takes all lanes at once, and gives the same bits.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
__attribute__((target_clones("avx2", "default")))
#endif
void aimed_prox(sector_cost cost, const target_cell *restrict targets,
                const cell_aim *restrict aims, const lanes *restrict from, size_t count,
                lanes *restrict to)
{
    for (size_t i = 0; i < count; i++)
        for (size_t l = 0; l < LANES; l++)
            set_lane(&to[i], l,
                     sector_step(cost, in_lane(&from[i], l), in_lane(&aims[i].phase, l),
                                 targets[i].level[l], targets[i].floor[l],
                                 cost.level_slope * aims[i].too_loud[l],
                                 cost.level_slope * aims[i].too_soft[l], aims[i].pull[l]));
}

/* For |s| < 1, to 1e-5; unlike cexpf it runs in all lanes at once. */
static inline point exponential(point s)
{
    const point x = {s.re / 4, s.im / 4};
    point sum = {1 + x.re / 4, x.im / 4};
    sum = times(sum, x);
    sum = times((point){1 + sum.re / 3, sum.im / 3}, x);
    sum = times((point){1 + sum.re / 2, sum.im / 2}, x);
    sum.re += 1;
    sum = times(sum, sum);
    return times(sum, sum);
}

/* Within 0.3 for magnitudes from 0.1 to 10, which is enough for a start. */
static inline point rough_logarithm(point z)
{
    const float root = sqrtf(sqrtf(sqrtf(length(z))));
    const float quarter_turns = 1 - z.re / (fabsf(z.re) + fabsf(z.im) + 1e-12F);
    return (point){clamped(4 * (root - 1 / root), -4, 4),
                   copysignf(quarter_turns * (float)M_PI_2, z.im)};
}

/* Between the target and the aim, nearer to the one that weighs more. */
static inline void start_descent(const float *weight, const lanes *aim, lanes *s, lanes *ratio)
{
    for (size_t l = 0; l < LANES; l++) {
        const point m = in_lane(aim, l), whole = rough_logarithm(m);
        const float power = length(m) * length(m), share = power / (power + weight[l]);
        point z = exponential((point){share * whole.re / 4, share * whole.im / 4});
        z = times(z, z);
        z = times(z, z);
        s->re[l] = share * whole.re;
        s->im[l] = share * whole.im;
        ratio->re[l] = z.re;
        ratio->im[l] = z.im;
    }
}

/* A damped Gauss-Newton step on weight |s|^2 + |ratio - aim|^2, where ratio = exp(s). */
static inline void descend(const float *weight, const lanes *aim, lanes *s, lanes *ratio)
{
    for (size_t l = 0; l < LANES; l++) {
        const point z = in_lane(ratio, l), m = in_lane(aim, l);
        const point slope = times_conjugate((point){m.re - z.re, m.im - z.im}, z);
        const float size = length(z);
        const float inverse = 1 / (size * greater(size, length(m)) + weight[l]);
        const point step = {clamped((slope.re - weight[l] * s->re[l]) * inverse, -0.7F, 0.7F),
                            clamped((slope.im - weight[l] * s->im[l]) * inverse, -0.7F, 0.7F)};
        const point next = times(z, exponential(step));
        s->re[l] += step.re;
        s->im[l] += step.im;
        ratio->re[l] = next.re;
        ratio->im[l] = next.im;
    }
}

void logarithmic_prox(float alpha, const target_cell *restrict targets, const lanes *restrict from,
                      size_t count, lanes *restrict to)
{
    /* The squared error and the distance moved merge into the distance from one point. */
    const float merged = 2 - alpha, logarithmic = alpha / (float)(M_LN10 * M_LN10) / merged;
    for (size_t i = 0; i < count; i++) {
        lanes aim, s, ratio;
        float weight[LANES];
        for (size_t l = 0; l < LANES; l++) {
            const float inverse = 1 / targets[i].level[l];
            const point at = times_conjugate(in_lane(&from[i], l), in_lane(&targets[i].phase, l));
            aim.re[l] = (at.re * inverse + 1 - alpha) / merged;
            aim.im[l] = at.im * inverse / merged;
            weight[l] = logarithmic * inverse * inverse;
        }
        start_descent(weight, &aim, &s, &ratio);
        for (size_t step = 0; step < 3; step++)
            descend(weight, &aim, &s, &ratio);
        for (size_t l = 0; l < LANES; l++) {
            const point at = times(in_lane(&ratio, l), in_lane(&targets[i].phase, l));
            to[i].re[l] = at.re * targets[i].level[l];
            to[i].im[l] = at.im * targets[i].level[l];
        }
    }
}
