#include "dsp/limiter.h"

#include <math.h>
#include <stdbool.h>

/* The hold spans a cycle of 50 Hz, so that a steady tone is turned down and not reshaped. The gain
 * then rises at a fixed rate, and so is exactly 1 again soon after any overload. */
static const double hold_seconds = 0.02, release_seconds = 0.08;

static bool is_below(float threshold, float *const *channels, size_t count, size_t frames)
{
    int above = 0;
    for (size_t channel = 0; channel < count; channel++)
        for (size_t n = 0; n < frames; n++)
            above |= !(fabsf(channels[channel][n]) <= threshold);
    return !above;
}

static void follow(limiter *self, float peak)
{
    if (self->hold > 0)
        self->hold--;
    else
        self->gain = fminf(1, self->gain + (float)(1 / (release_seconds * self->rate)));
    if (peak * self->gain > self->threshold)
        self->gain = self->threshold / peak;
    if (self->gain < 1 && peak * self->gain > 0.99F * self->threshold)
        self->hold = (size_t)(hold_seconds * self->rate);
}

float limiter_apply(limiter *self, float *const *channels, size_t count, size_t frames)
{
    if (self->gain == 1 && is_below(self->threshold, channels, count, frames))
        return 1;
    float lowest = 1;
    for (size_t n = 0; n < frames; n++) {
        float peak = 0;
        for (size_t channel = 0; channel < count; channel++) {
            if (!isfinite(channels[channel][n]))
                channels[channel][n] = lowest = 0;
            peak = fmaxf(peak, fabsf(channels[channel][n]));
        }
        follow(self, peak);
        lowest = fminf(lowest, self->gain);
        /* The clamp only catches the product's rounding. */
        for (size_t channel = 0; channel < count; channel++)
            channels[channel][n] =
                fmaxf(-self->threshold, fminf(self->threshold, channels[channel][n] * self->gain));
    }
    return lowest;
}
