#include "design/hrtf/differential.h"

#include "core/memory.h"
#include "design/alignment.h"
#include "dsp/fade.h"
#include "dsp/response_measures.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    OVERSAMPLING = 8,
    MOST_CLIPPINGS = 30
};

/* Seconds: 512 and 64 frames at 48 kHz. */
static const double default_length = 512 / 48000.0, default_delay = 64 / 48000.0;
/* The far ear's own delay must fit after the common one. */
static const double longest_itd = 0.001;
/* Of the near ear's largest power: keeps the ratio finite at its zeros. */
static const double power_floor = 1e-12;
/* Gains. Clipping stops below the first; the second covers the error of finding the peak. */
static const double small_overshoot = 1.005, peak_margin = 1.001;

typedef struct {
    const differential_options *options;
    real_fft *fft;
    size_t reach;          /* bins to each side, of the moving average */
    double complex *ratio; /* [bins] */
    double *magnitude;     /* [bins] */
} workspace;

static double modulus(double complex z)
{
    return sqrt(squared_magnitude(z));
}

static void divide(workspace *self, const float *far, const float *near, size_t taps)
{
    real_fft *fft = self->fft;
    real_fft_of(fft, far, taps);
    memcpy(self->ratio, fft->spectrum, fft->bins * sizeof *self->ratio);
    real_fft_of(fft, near, taps);
    double least = 0;
    for (size_t k = 0; k < fft->bins; k++)
        least = fmax(least, power_floor * squared_magnitude(fft->spectrum[k]));
    for (size_t k = 0; k < fft->bins; k++)
        self->ratio[k] *= conj(fft->spectrum[k]) / (squared_magnitude(fft->spectrum[k]) + least);
}

/* Smooths the magnitude by weighting its own transform: with a rectangle, or with the Dirichlet
 * kernel, which is a moving average over the spectrum mirrored at both ends. */
static void smooth(workspace *self)
{
    real_fft *fft = self->fft;
    const double length = (double)(2 * self->reach + 1);
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] = self->magnitude[k];
    real_fft_inverse(fft);
    for (size_t n = 1; n < fft->bins; n++) {
        const double angle = M_PI * (double)n / (double)fft->size;
        const double weight = self->options->reduction == REDUCTION_LOW_PASS
                                  ? length * angle < M_PI / 2
                                  : sin(length * angle) / (length * sin(angle));
        fft->time[fft->size - n] = fft->time[n] *= weight;
    }
    real_fft_forward(fft);
    for (size_t k = 0; k < fft->bins; k++)
        self->magnitude[k] = fmax(creal(fft->spectrum[k]), 0);
}

/* The phase, and with it the ITD, is kept. */
static void reduce_artefacts(workspace *self)
{
    for (size_t k = 0; k < self->fft->bins; k++)
        self->magnitude[k] = fmin(modulus(self->ratio[k]), 1);
    if (self->options->reduction != REDUCTION_LIMIT)
        smooth(self);
    for (size_t k = 0; k < self->fft->bins; k++) {
        const double before = modulus(self->ratio[k]);
        self->ratio[k] *= before > 0 ? self->magnitude[k] / before : 0;
    }
}

/* Delays the ratio's response and cuts it, with a fade over the outer quarter of each side. */
static void cut_response(workspace *self, float *out)
{
    real_fft *fft = self->fft;
    const size_t taps = self->options->taps, delay = self->options->delay;
    const size_t rise = delay / 4, fall = (taps - delay) / 4;
    memcpy(fft->spectrum, self->ratio, fft->bins * sizeof *self->ratio);
    real_fft_inverse(fft);
    for (size_t n = 0; n < taps; n++) {
        const double window = (n < rise ? fade_gain(n, rise) : 1) *
                              (taps - 1 - n < fall ? fade_gain(taps - 1 - n, fall) : 1);
        out[n] = (float)(window * fft->time[(n + fft->size - delay) % fft->size]);
    }
}

/* Between bins too, by parabolas. Leaves the spectrum in the transform. */
static double peak_gain(workspace *self, const float *response)
{
    const size_t last = self->fft->bins - 1;
    double *power = self->magnitude;
    real_fft_of(self->fft, response, self->options->taps);
    for (size_t k = 0; k <= last; k++)
        power[k] = squared_magnitude(self->fft->spectrum[k]);
    double peak = fmax(power[0], power[last]);
    for (size_t k = 1; k < last; k++) {
        const double before = power[k - 1], after = power[k + 1];
        if (power[k] > before && power[k] >= after) {
            const double slope = after - before, bend = (power[k] - before) + (power[k] - after);
            peak = fmax(peak, power[k] + slope * slope / (8 * bend));
        }
    }
    return sqrt(peak);
}

/* Cutting makes a limited magnitude overshoot. The excess is taken off where it is, since scaling
 * alone would change the ILD at all frequencies. Only part of it fits the taps, hence twice. */
static void keep_below_unity(workspace *self, float *response)
{
    real_fft *fft = self->fft;
    const size_t taps = self->options->taps;
    double peak = peak_gain(self, response);
    for (size_t round = 0; round < MOST_CLIPPINGS && peak > small_overshoot; round++) {
        for (size_t k = 0; k < fft->bins; k++) {
            const double power = squared_magnitude(fft->spectrum[k]);
            fft->spectrum[k] *= power > 1 ? 1 - 1 / sqrt(power) : 0;
        }
        real_fft_inverse(fft);
        for (size_t n = 0; n < taps; n++)
            response[n] -= (float)(2 * fft->time[n]);
        peak = peak_gain(self, response);
    }
    const double scale = fmin(1, 1 / (peak * peak_margin));
    for (size_t n = 0; n < taps; n++)
        response[n] = (float)(response[n] * scale);
}

/* The sine of the lateral angle; positive on the left. */
static double lateral_sine(angles direction)
{
    return vector_from_direction(direction.yaw, direction.pitch).y;
}

static bool fill_direction(workspace *self, const filter_set *hrirs, size_t position,
                           filter_set *set, double *peak, vahd_error *error)
{
    const angles direction = hrirs->grid[position];
    const size_t near_ear = lateral_sine(direction) > -1e-9 ? EAR_LEFT : EAR_RIGHT;
    const size_t far_ear = EARS - 1 - near_ear, taps = hrirs->shape.taps;
    const float *near = filter_set_response(hrirs, position, 0, near_ear);
    const float *far = filter_set_response(hrirs, position, 0, far_ear);
    const artefact_reduction reduction = self->options->reduction;
    if (response_peak(near, taps) == 0)
        return fail_input(error,
                          "azimuth %g, elevation %g: the near ear is silent, so the pair has no "
                          "ratio; use a set without gaps",
                          direction.yaw, direction.pitch);
    float *out = filter_set_response(set, position, 0, far_ear);
    filter_set_response(set, position, 0, near_ear)[self->options->delay] = 1;
    if (memcmp(near, far, taps * sizeof *near) == 0) {
        out[self->options->delay] = 1;
    } else {
        divide(self, far, near, taps);
        if (reduction != REDUCTION_NONE)
            reduce_artefacts(self);
        cut_response(self, out);
        if (reduction == REDUCTION_LIMIT || reduction == REDUCTION_MOVING_AVERAGE)
            keep_below_unity(self, out);
    }
    *peak = fmax(*peak, peak_gain(self, out));
    return true;
}

static bool choose_lengths(differential_options *options, double rate, vahd_error *error)
{
    if (!options->taps)
        options->taps = (size_t)round(default_length * rate);
    if (options->delay == SIZE_MAX)
        options->delay = (size_t)round(default_delay * rate);
    const size_t least = options->delay + (size_t)ceil(2 * longest_itd * rate);
    return options->taps >= least ||
           fail_input(
               error,
               "%zu taps leave no room for the ITD after a delay of %zu; give --taps %zu or more, "
               "or a shorter --delay",
               options->taps, options->delay, least);
}

filter_set *differential_set(const filter_set *hrirs, differential_options *options, double *peak,
                             progress *listener, vahd_error *error)
{
    set_shape shape = hrirs->shape;
    if (!choose_lengths(options, shape.rate, error))
        return NULL;
    const size_t size = real_fft_good_size(OVERSAMPLING * size_max(shape.taps, options->taps));
    shape.taps = options->taps;
    workspace work = {options, .reach = (size_t)(options->width / 2 / shape.rate * (double)size)};
    filter_set *set = filter_set_create_like(hrirs, shape, error);
    bool ok = set && (work.fft = real_fft_create(size, error)) &&
              (work.ratio = allocate(work.fft->bins, sizeof *work.ratio, error)) &&
              (work.magnitude = allocate(work.fft->bins, sizeof *work.magnitude, error));
    *peak = 0;
    for (size_t position = 0; ok && position < shape.positions; position++) {
        ok = fill_direction(&work, hrirs, position, set, peak, error);
        progress_report(listener, "dividing", position + 1, shape.positions);
    }
    real_fft_free(work.fft);
    free(work.ratio);
    free(work.magnitude);
    if (ok)
        return set;
    filter_set_free(set);
    return NULL;
}

filter_set *sine_law_set(const filter_set *model, double rate, vahd_error *error)
{
    const set_shape shape = {SET_FREE_FIELD, rate, model ? model->shape.positions : 360, 1, 1};
    filter_set *set = filter_set_create(shape, error);
    for (size_t position = 0; set && position < shape.positions; position++) {
        set->grid[position] =
            model ? model->grid[position] : (angles){wrap_degrees((double)position), 0, 0};
        const double sine = lateral_sine(set->grid[position]), norm = sqrt(2 * (1 + sine * sine));
        *filter_set_response(set, position, 0, EAR_LEFT) = (float)((1 + sine) / norm);
        *filter_set_response(set, position, 0, EAR_RIGHT) = (float)((1 - sine) / norm);
    }
    return set;
}
