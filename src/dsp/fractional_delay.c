/* A Kaiser-windowed sinc, flat to 0.9 of half the sample rate. */
#include "dsp/fractional_delay.h"

#include "core/memory.h"
#include "dsp/onset_level.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    HALF_WIDTH = FRACTIONAL_DELAY_REACH,
    WIDTH = 2 * HALF_WIDTH,
    RINGING = HALF_WIDTH - 1 /* samples of the kernel ahead of the whole part of the delay */
};
#define KAISER_BETA 9.0

struct fractional_delay {
    size_t taps;
    onset_folder folder;
    onset_leveller leveller;
    float filtered[]; /* [taps + WIDTH] */
};

fractional_delay *fractional_delay_create(size_t taps, vahd_error *error)
{
    fractional_delay *self = allocate(1, sizeof *self + (taps + WIDTH) * sizeof(float), error);
    if (self) {
        self->taps = taps;
        self->folder = onset_folder_design(1);
        self->leveller = (onset_leveller){.band = 1, .length = taps + WIDTH};
    }
    return self;
}

void fractional_delay_free(fractional_delay *self)
{
    if (self)
        onset_leveller_release(&self->leveller);
    free(self);
}

static bool is_whole(double delay)
{
    return fabs(delay - round(delay)) <= FRACTIONAL_DELAY_TOLERANCE;
}

size_t fractional_delay_taps(size_t taps, double delay)
{
    return taps + (is_whole(delay) ? (size_t)round(delay) : (size_t)delay + HALF_WIDTH);
}

static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

float windowed_sinc(double time, double reach, double beta)
{
    if (time == round(time))
        return time == 0 ? 1 : 0;
    const double edge = time / reach;
    const double window = bessel_i0(beta * sqrt(1 - edge * edge)) / bessel_i0(beta);
    return (float)(window * sin(M_PI * time) / (M_PI * time));
}

float fractional_delay_kernel(double time)
{
    return windowed_sinc(time, HALF_WIDTH, KAISER_BETA);
}

static void interpolate(fractional_delay *self, const float *restrict response, double fraction)
{
    memset(self->filtered, 0, (self->taps + WIDTH) * sizeof(float));
    for (int k = 0; k < WIDTH; k++) {
        const float weight = fractional_delay_kernel(k - RINGING - fraction);
        float *restrict sum = self->filtered + k;
        for (size_t n = 0; n < self->taps; n++)
            sum[n] += weight * response[n];
    }
}

bool fractional_delay_apply(fractional_delay *self, float *response, double delay,
                            vahd_error *error)
{
    if (is_whole(delay)) {
        const size_t shift = (size_t)round(delay);
        memmove(response + shift, response, self->taps * sizeof *response);
        memset(response, 0, shift * sizeof *response);
        return true;
    }
    const size_t whole = (size_t)delay;
    const size_t early = whole < RINGING ? RINGING - whole : 0, silent = whole + early - RINGING;
    interpolate(self, response, delay - (double)whole);
    if (!onset_fold_level(&self->leveller, &self->folder, self->filtered, early, error))
        return false;
    memset(response, 0, silent * sizeof *response);
    memcpy(response + silent, self->filtered + early,
           (self->taps + WIDTH - 1 - early) * sizeof *response);
    return true;
}
