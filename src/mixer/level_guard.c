#include "mixer/level_guard.h"

#include "core/memory.h"
#include "dsp/fade.h"
#include "scene/level_limits.h"

#include <math.h>
#include <stdlib.h>

bool level_guard_init(level_guard *self, double rate, vahd_error *error)
{
    *self = (level_guard){.window = (size_t)ceil(GUARD_SECONDS * rate)};
    return (self->powers = allocate(self->window, sizeof *self->powers, error));
}

void level_guard_release(level_guard *self)
{
    free(self->powers);
}

void level_guard_follow(level_guard *self, const scene *description, bool is_alone)
{
    for (size_t k = 0; k < GUARDED; k++) {
        const double level =
            description->max_level + GUARD_MARGIN - level_offset(description, k == EARS);
        const double limit = pow(10, level / 10) / 2 * (double)self->window;
        /* What was allowed until now must not count against a lower limit. */
        if (is_alone && !(self->is_on && limit >= self->limits[k])) {
            self->sums[k] = 0;
            for (size_t n = 0; n < self->window; n++)
                self->powers[n][k] = 0;
        }
        self->limits[k] = is_alone ? limit : fmax(limit, self->limits[k]);
    }
    if (is_alone)
        self->is_on = !isnan(description->max_level);
}

/* Takes in frame n, unless that would pass a limit. */
static bool admit(level_guard *self, float *const *out, size_t outputs, size_t n)
{
    float powers[GUARDED] = {0}, *oldest = self->powers[self->next];
    for (size_t output = 0; output < outputs; output++)
        powers[size_min(output, EARS)] += out[output][n] * out[output][n];
    for (size_t k = 0; k < GUARDED; k++)
        if (powers[k] > 0 && self->sums[k] + powers[k] - oldest[k] > self->limits[k])
            return false;
    for (size_t k = 0; k < GUARDED; k++) {
        self->sums[k] += (double)powers[k] - oldest[k];
        oldest[k] = powers[k];
    }
    self->next = self->next + 1 < self->window ? self->next + 1 : 0;
    return true;
}

bool level_guard_apply(level_guard *self, float *const *out, size_t outputs, size_t frames)
{
    size_t allowed = 0;
    while (self->is_on && allowed < frames && admit(self, out, outputs, allowed))
        allowed++;
    if (!self->is_on || allowed == frames)
        return false;
    for (size_t n = 0; n < frames; n++) {
        const float gain = n < allowed ? (float)fade_gain(allowed - n - 1, allowed) : 0;
        for (size_t output = 0; output < outputs; output++)
            out[output][n] *= gain;
        if (n >= allowed)
            admit(self, out, outputs, n);
    }
    return true;
}
