#include "design/hrtf/headphone_spectra.h"

#include "core/decibel.h"

#include <string.h>

static const frequency_band dip_band = {8000, 12000};
/* dB. More is a loose plug or a changed gain, and its inverse would be loud in one ear. */
static const double widest_spread = 12, silence = -140;
static const char *const ear_names[] = {"left", "right"};

size_t headphone_bin(const headphone_spectra *self, double frequency)
{
    return (size_t)fmin(fmax(round(frequency / self->bin_width), 1), (double)self->fft->bins - 1);
}

double headphone_mid_level(const headphone_spectra *self, const double *power)
{
    const size_t last = headphone_bin(self, HEADPHONE_MID_BAND.high);
    double sum = 0, weight = 0;
    for (size_t k = headphone_bin(self, HEADPHONE_MID_BAND.low); k <= last; k++) {
        sum += decibels_from_gain(sqrt(power[k])) / (double)k;
        weight += 1 / (double)k;
    }
    return sum / weight;
}

static void add_powers(headphone_spectra *self, const response_set *measured, size_t first,
                       size_t count)
{
    for (size_t ear = 0; ear < 2; ear++) {
        memset(self->power[ear], 0, self->fft->bins * sizeof(double));
        for (size_t m = first; m < first + count; m++) {
            real_fft_of(self->fft, response_set_at(measured, m, ear), measured->shape.taps);
            for (size_t k = 0; k < self->fft->bins; k++)
                self->power[ear][k] +=
                    creal(self->fft->spectrum[k] * conj(self->fft->spectrum[k])) / (double)count;
        }
    }
}

static double lowest_level(const headphone_spectra *self, const double *power)
{
    double least = INFINITY;
    for (size_t k = headphone_bin(self, dip_band.low); k <= headphone_bin(self, dip_band.high); k++)
        least = fmin(least, power[k]);
    return decibels_from_gain(sqrt(least));
}

typedef struct {
    double level; /* dB */
    size_t measurement, ear;
} ear_level;

static bool survey(headphone_spectra *self, const response_set *measured, headphone_report *report,
                   vahd_error *error)
{
    ear_level softest = {.level = INFINITY}, loudest = {.level = -INFINITY};
    report->dip = INFINITY;
    for (size_t m = 0; m < measured->shape.sources; m++) {
        add_powers(self, measured, m, 1);
        double dip = -INFINITY;
        for (size_t ear = 0; ear < 2; ear++) {
            const ear_level here = {headphone_mid_level(self, self->power[ear]), m, ear};
            if (!(here.level > silence))
                return fail_input(error, "measurement %zu, %s ear: silent; measure it again", m + 1,
                                  ear_names[ear]);
            softest = here.level < softest.level ? here : softest;
            loudest = here.level > loudest.level ? here : loudest;
            dip = fmax(dip, here.level - lowest_level(self, self->power[ear]));
        }
        if (dip < report->dip) {
            report->dip = dip;
            report->chosen = m;
        }
    }
    return loudest.level - softest.level <= widest_spread ||
           fail_input(error,
                      "measurement %zu, %s ear: %.1f dB below the %s ear of measurement %zu; check "
                      "the microphones and their gains, and measure again",
                      softest.measurement + 1, ear_names[softest.ear],
                      loudest.level - softest.level, ear_names[loudest.ear],
                      loudest.measurement + 1);
}

bool headphone_spectra_combine(headphone_spectra *self, const response_set *measured,
                               headphone_combination combination, headphone_report *report,
                               vahd_error *error)
{
    if (combination == COMBINE_SHALLOWEST && measured->shape.rate < 2 * dip_band.high)
        return fail_input(error,
                          "a rate of %.0f Hz does not reach the dips at 8 to 12 kHz; use "
                          "--combine mean",
                          measured->shape.rate);
    if (!survey(self, measured, report, error))
        return false;
    if (combination == COMBINE_MEAN)
        add_powers(self, measured, 0, measured->shape.sources);
    else
        add_powers(self, measured, report->chosen, 1);
    return true;
}
