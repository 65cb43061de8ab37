#include "mixer/dose_meter.h"

#include "core/decibel.h"

#include <complex.h>

/* In Hz. The first four have a zero at 0 Hz, and the last two at infinity. */
static const double pole_frequencies[A_WEIGHTING_POLES] = {20.598997, 20.598997, 107.65265,
                                                           737.86223, 12194.217, 12194.217};

/* Where the bilinear transform puts the zero of a section. */
static double zero_of(size_t section)
{
    return section < 4 ? 1 : -1;
}

static void design(dose_meter *self, double rate)
{
    const double complex z = cexp(2 * M_PI * I * 1000 / rate);
    self->rate = rate;
    self->gain = 1;
    for (size_t k = 0; k < A_WEIGHTING_POLES; k++) {
        const double warped = M_PI * pole_frequencies[k] / rate;
        self->poles[k] = (1 - warped) / (1 + warped);
        self->gain *= cabs(z - self->poles[k]) / cabs(z - zero_of(k));
    }
}

void dose_meter_add(dose_meter *self, const float *const *ears, size_t frames, double rate,
                    double calibration)
{
    if (isnan(calibration))
        return;
    if (rate != self->rate)
        design(self, rate);
    for (size_t ear = 0; ear < EARS; ear++) {
        double *states = self->states[ear], energy = 0;
        for (size_t n = 0; n < frames; n++) {
            double in = ears[ear][n];
            for (size_t k = 0; k < A_WEIGHTING_POLES; k++) {
                const double out = in + states[k];
                /* The offset keeps silence from becoming denormal, which is slow. */
                states[k] = self->poles[k] * out - zero_of(k) * in + 1e-30;
                in = out;
            }
            energy += in * in;
        }
        self->exposures[ear] +=
            2 * energy * pow(self->gain * gain_from_decibels(calibration), 2) / rate;
    }
    self->seconds += (double)frames / rate;
}

dose dose_meter_read(const dose_meter *self)
{
    dose so_far = {.seconds = self->seconds};
    for (size_t ear = 0; ear < EARS; ear++)
        so_far.levels[ear] = decibels_from_gain(sqrt(self->exposures[ear] / self->seconds));
    return so_far;
}
