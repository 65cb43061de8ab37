#include "design/hrtf/headphones.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/inversion.h"
#include "dsp/minimum_phase.h"
#include "dsp/smoothing.h"

#include <stdlib.h>
#include <string.h>

static const frequency_band mid_band = {200, 5000}, dip_band = {8000, 12000};
/* dB. More is a loose plug or a changed gain, and its inverse would be loud in one ear. */
static const double widest_spread = 12, silence = -140;
static const char *const ear_names[] = {"left", "right"};

/* One power spectrum for each ear, from the repeated measurements. */
typedef struct {
    real_fft *fft;
    double bin_width; /* Hz */
    double *power[2]; /* [fft->bins], left and right */
} headphone_spectra;

/* The nearest bin, neither the one at 0 Hz nor past the last. */
static size_t nearest_bin(const headphone_spectra *self, double frequency)
{
    return (size_t)fmin(fmax(round(frequency / self->bin_width), 1), (double)self->fft->bins - 1);
}

/* In dB, averaged over logarithmic frequency. */
static double mid_level(const headphone_spectra *self, const double *power)
{
    const size_t last = nearest_bin(self, mid_band.high);
    double sum = 0, weight = 0;
    for (size_t k = nearest_bin(self, mid_band.low); k <= last; k++) {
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
    for (size_t k = nearest_bin(self, dip_band.low); k <= nearest_bin(self, dip_band.high); k++)
        least = fmin(least, power[k]);
    return decibels_from_gain(sqrt(least));
}

typedef struct {
    double level; /* dB */
    size_t measurement, ear;
} ear_level;

/* Fills the report's `chosen` and `dip`. Refuses a measurement that is silent or far from the
 * others in level. */
static bool compare_measurements(headphone_spectra *self, const response_set *measured,
                                 headphone_report *report, vahd_error *error)
{
    ear_level softest = {.level = INFINITY}, loudest = {.level = -INFINITY};
    report->dip = INFINITY;
    for (size_t m = 0; m < measured->shape.sources; m++) {
        add_powers(self, measured, m, 1);
        double dip = -INFINITY;
        for (size_t ear = 0; ear < 2; ear++) {
            const ear_level here = {mid_level(self, self->power[ear]), m, ear};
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

static bool combine_measurements(headphone_spectra *self, const response_set *measured,
                                 headphone_combination combination, headphone_report *report,
                                 vahd_error *error)
{
    if (combination == COMBINE_SHALLOWEST && measured->shape.rate < 2 * dip_band.high)
        return fail_input(error,
                          "a rate of %.0f Hz does not reach the dips at 8 to 12 kHz; use "
                          "--combine mean",
                          measured->shape.rate);
    if (!compare_measurements(self, measured, report, error))
        return false;
    if (combination == COMBINE_MEAN)
        add_powers(self, measured, 0, measured->shape.sources);
    else
        add_powers(self, measured, report->chosen, 1);
    return true;
}

/* Octaves beyond the band over which a boost at its edge fades away. */
static const double release = 0.5;

/* From 1 at 0 to 0 at 1 and after. */
static double half_hann(double position)
{
    return 0.5 + 0.5 * cos(M_PI * fmin(fmax(position, 0), 1));
}

/* Regularisation alone would lower the mid band too, so that loss is made up, within the bound. */
static void invert(const headphone_spectra *spectra, size_t ear, const headphone_options *options,
                   double mid_gain, double *gain)
{
    const size_t bins = spectra->fft->bins;
    const double bound = gain_from_decibels(options->max_boost);
    const double before_make_up = (bound + sqrt(bound * bound - 1)) / 2;
    const double regularisation = regularisation_for_gain(mid_gain * before_make_up);
    smooth_octaves(spectra->power[ear], bins, options->resolution, gain);
    for (size_t k = 0; k < bins; k++)
        gain[k] =
            bound / before_make_up * creal(regularised_inverse(sqrt(gain[k]), regularisation));

    const size_t low = nearest_bin(spectra, options->band.low);
    const size_t high = nearest_bin(spectra, options->band.high);
    for (size_t k = 0; k < bins; k++) {
        const size_t edge = size_min(size_max(k, low), high);
        const double octaves = fabs(log2(fmax((double)k, 0.5) / (double)edge));
        if (k != edge && gain[edge] > mid_gain)
            gain[k] = mid_gain * pow(gain[edge] / mid_gain, half_hann(octaves / release));
        else
            gain[k] = gain[edge];
    }
}

static void realise_minimum(real_fft *fft, const double *gain, float *filter, size_t taps)
{
    minimum_phase(fft, gain);
    for (size_t n = 0; n < taps; n++)
        filter[n] = (float)(fft->time[n] * half_hann(2 * (double)n / (double)taps - 1));
}

static void realise_linear(real_fft *fft, const double *gain, float *filter, size_t taps)
{
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] = gain[k];
    real_fft_inverse(fft);
    const size_t centre = taps / 2;
    for (size_t n = 0; n < taps; n++) {
        const size_t lag = n > centre ? n - centre : centre - n;
        filter[n] = (float)(fft->time[lag] * half_hann(2 * (double)lag / (double)centre - 1));
    }
}

static void find_peak(const headphone_spectra *spectra, const response_set *filter,
                      headphone_report *report)
{
    double peak = 0;
    for (size_t ear = 0; ear < 2; ear++) {
        real_fft_of(spectra->fft, response_set_at(filter, 0, ear), filter->shape.taps);
        for (size_t k = 0; k < spectra->fft->bins; k++)
            if (cabs(spectra->fft->spectrum[k]) > peak) {
                peak = cabs(spectra->fft->spectrum[k]);
                report->peak_frequency = (double)k * spectra->bin_width;
            }
    }
    report->peak_gain = decibels_from_gain(peak);
}

/* The bound has to hold for the filter as played, even if that costs level. */
static void set_level(response_set *filter, const headphone_options *options,
                      headphone_report *report)
{
    double change = fmin(report->mid_gain + options->max_boost - report->peak_gain, 0);
    if (options->normalisation == NORMALISE_MID)
        change -= report->mid_gain;
    else if (options->normalisation == NORMALISE_PEAK)
        change = -report->peak_gain;
    const float factor = (float)gain_from_decibels(change);
    for (size_t n = 0; n < 2 * filter->shape.taps; n++)
        filter->samples[n] *= factor;
    report->mid_gain += change;
    report->peak_gain += change;
}

static void design(const headphone_spectra *spectra, const headphone_options *options, double *gain,
                   response_set *filter, headphone_report *report)
{
    report->mid_gain =
        -(mid_level(spectra, spectra->power[0]) + mid_level(spectra, spectra->power[1])) / 2;
    /* Cutting a filter to length can overshoot the bound; then aim lower. */
    headphone_options aim = *options;
    double excess = 0;
    int attempts = 0;
    do {
        aim.max_boost = fmax(aim.max_boost - 1.5 * excess, 0);
        for (size_t ear = 0; ear < 2; ear++) {
            invert(spectra, ear, &aim, gain_from_decibels(report->mid_gain), gain);
            (options->phase == PHASE_MINIMUM ? realise_minimum : realise_linear)(
                spectra->fft, gain, response_set_at(filter, 0, ear), options->taps);
        }
        find_peak(spectra, filter, report);
        excess = report->peak_gain - report->mid_gain - options->max_boost;
    } while (excess > 0.001 && ++attempts < 8);
    set_level(filter, options, report);
}

response_set *headphone_filter_design(const response_set *measured,
                                      const headphone_options *options, headphone_report *report,
                                      vahd_error *error)
{
    const double rate = measured->shape.rate;
    const size_t size = real_fft_good_size(size_max(32 * options->taps, 2 * measured->shape.taps));
    real_fft *fft = real_fft_create(size, error);
    double *rows = fft ? allocate(3 * fft->bins, sizeof(double), error) : NULL;
    response_set *filter = NULL;
    if (rows) {
        headphone_spectra spectra = {fft, rate / (double)size, {rows, rows + fft->bins}};
        if (combine_measurements(&spectra, measured, options->combination, report, error))
            filter = response_set_create((response_shape){rate, 1, 2, options->taps}, error);
        if (filter)
            design(&spectra, options, rows + 2 * fft->bins, filter, report);
    }
    free(rows);
    real_fft_free(fft);
    return filter;
}
