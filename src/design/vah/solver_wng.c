#include "design/vah/solver_wng.h"

#include <math.h>

/* Keeps the sums of a silent lane from being zero. */
static const float TINY = 1e-18F;

/* The constraint's sum has a part from the noisy modes, which falls as the multiplier grows, and a
 * part from the quiet ones, which rises to a pole. The inverse roots of both are nearly straight
 * lines, so Newton's method seeks where those cross. */
static void improve_multiplier(wng_constraint *restrict self, const float *restrict gains,
                               size_t count, float ridge, const lanes *restrict coefficients)
{
    float noisy[LANES] = {0}, noisy_slope[LANES] = {0}, quiet[LANES] = {0},
          quiet_slope[LANES] = {0}, inverse_bound[LANES];
    for (size_t l = 0; l < LANES; l++)
        inverse_bound[l] = 1 / self->bound[l];
    for (size_t mode = 0; mode < count; mode++)
        for (size_t l = 0; l < LANES; l++) {
            const float excess = 1 - gains[mode] * inverse_bound[l];
            const float scale = 1 / (gains[mode] + ridge + self->multiplier[l] * excess);
            const float re = coefficients[mode].re[l] * scale,
                        im = coefficients[mode].im[l] * scale;
            const float term = excess * (re * re + im * im);
            const float above = greater(term, 0), below = above - term;
            noisy[l] += above;
            quiet[l] += below;
            noisy_slope[l] += above * excess * scale;
            quiet_slope[l] -= below * excess * scale;
        }
    const float best = gains[count - 1];
    for (size_t l = 0; l < LANES; l++) {
        const float a = noisy[l] + TINY, b = quiet[l] + TINY, ratio = sqrtf(a / b);
        const float step = (ratio - 1) / (noisy_slope[l] / a + ratio * quiet_slope[l] / b + TINY);
        const float now = self->multiplier[l];
        /* Stop short of the pole, where single precision would lose the divisor. */
        const float pole = 0.999F * (best + ridge) / greater(best * inverse_bound[l] - 1, 1e-6F);
        self->multiplier[l] = clamped(now + step, 0.1F * now, 0.5F * (now + pole));
    }
}

void wng_solve(wng_constraint *self, const float *gains, size_t count, float ridge, size_t steps,
               lanes *coefficients)
{
    for (size_t step = 0; step < steps; step++)
        improve_multiplier(self, gains, count, ridge, coefficients);
    const wng_constraint found = *self;
    for (size_t mode = 0; mode < count; mode++) {
        const float gain = gains[mode];
        for (size_t l = 0; l < LANES; l++) {
            const float scale =
                1 / (gain + ridge + found.multiplier[l] * (1 - gain / found.bound[l]));
            coefficients[mode].re[l] *= scale;
            coefficients[mode].im[l] *= scale;
        }
    }
}
