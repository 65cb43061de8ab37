#include "design/ambisonics/encoder.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "design/alignment.h"
#include "design/rigid_sphere.h"
#include "design/sphere_fit.h"
#include "dsp/fade.h"
#include "dsp/harmonics.h"

#include <stdlib.h>
#include <string.h>

static const double default_length = 0.02; /* seconds */

struct ambisonic_encoder {
    sphere_fit fit;
    size_t channels, taps;
    real_fft *fft;          /* of 2 taps */
    double complex *radial; /* [order + 1][bins] */
    double *tails;          /* [channels][taps]: what the last block leaves to the next */
};

/* Tikhonov's inverse of one order's mode. Its strength counts what higher modes alias into that
 * order, so that a diffuse field keeps its spectrum where a plain inverse would boost the treble.
 */
static double complex radial_gain(size_t order, const double complex *modes, const double *leakage,
                                  size_t terms, double max_gain)
{
    double power = 0;
    for (size_t n = 0; n < terms; n++)
        power += leakage[n] * squared_magnitude(modes[n]);
    const double strength = sqrt(fmax(power, 0)), floor = (double)(2 * order + 1) / (2 * max_gain);
    const double own = cabs(modes[order]);
    return own > 0 ? conj(modes[order]) / own * strength / (power + floor * floor) : 0;
}

/* Makes a filter of `taps` out of its ideal spectrum, centred, with its outer quarters faded. */
static void shorten(ambisonic_encoder *self, double complex *spectrum)
{
    real_fft *fft = self->fft;
    const size_t taps = self->taps, centre = taps / 2;
    memcpy(fft->spectrum, spectrum, fft->bins * sizeof *spectrum);
    spectrum_delay(fft->spectrum, fft->size, (double)centre);
    real_fft_inverse(fft);
    for (size_t n = 0; n < fft->size; n++)
        fft->time[n] *= n < taps ? fade_gain(size_min(n, taps - n), taps / 4) : 0;
    real_fft_forward(fft);
    memcpy(spectrum, fft->spectrum, fft->bins * sizeof *spectrum);
}

static bool design_radial(ambisonic_encoder *self, double rate, double max_gain, vahd_error *error)
{
    const size_t bins = self->fft->bins, orders = self->fit.order + 1;
    const double highest_ka = M_PI * rate * self->fit.radius / SPEED_OF_SOUND;
    const size_t terms = size_max(rigid_sphere_terms(highest_ka), orders);
    double *leakage = sphere_fit_leakage(&self->fit, terms, error);
    double complex *modes = leakage ? allocate(terms, sizeof *modes, error) : NULL;
    const bool ok = modes != NULL;
    for (size_t bin = 0; ok && bin < bins; bin++) {
        rigid_sphere_modes(highest_ka * (double)bin / (double)(bins - 1), terms, modes);
        for (size_t n = 0; n < orders; n++)
            self->radial[n * bins + bin] =
                radial_gain(n, modes, leakage + n * terms, terms, max_gain);
    }
    for (size_t n = 0; ok && n < orders; n++)
        shorten(self, self->radial + n * bins);
    free(leakage);
    free(modes);
    return ok;
}

static bool prepare(ambisonic_encoder *self, double rate, const encoder_options *options,
                    vahd_error *error)
{
    self->channels = harmonic_count(self->fit.order);
    self->taps =
        options->taps ? options->taps : real_fft_good_size((size_t)(default_length * rate));
    return (self->fft = real_fft_create(2 * self->taps, error)) &&
           (self->radial =
                allocate((self->fit.order + 1) * self->fft->bins, sizeof *self->radial, error)) &&
           (self->tails = allocate(self->channels * self->taps, sizeof *self->tails, error)) &&
           design_radial(self, rate, gain_from_decibels(options->max_gain), error);
}

ambisonic_encoder *ambisonic_encoder_create(const vector3 *places, size_t microphones, double rate,
                                            const encoder_options *options, vahd_error *error)
{
    ambisonic_encoder *self = allocate(1, sizeof *self, error);
    if (self && sphere_fit_init(&self->fit, places, microphones, options->order, error) &&
        prepare(self, rate, options, error))
        return self;
    ambisonic_encoder_free(self);
    return NULL;
}

void ambisonic_encoder_free(ambisonic_encoder *self)
{
    if (!self)
        return;
    sphere_fit_release(&self->fit);
    real_fft_free(self->fft);
    free(self->radial);
    free(self->tails);
    free(self);
}

encoder_shape ambisonic_encoder_shape(const ambisonic_encoder *self)
{
    const sphere_fit *fit = &self->fit;
    return (encoder_shape){fit->order, fit->microphones, self->taps, fit->radius,
                           (double)fit->order * SPEED_OF_SOUND / (2 * M_PI * fit->radius)};
}

void ambisonic_encoder_process(ambisonic_encoder *self, const float *in, float *out)
{
    const size_t microphones = self->fit.microphones, taps = self->taps;
    real_fft *fft = self->fft;
    for (size_t c = 0; c < self->channels; c++) {
        const double *weights = self->fit.matrix + c * microphones;
        memset(fft->time, 0, fft->size * sizeof *fft->time);
        for (size_t m = 0; m < microphones; m++)
            for (size_t n = 0; n < taps; n++)
                fft->time[n] += weights[m] * in[n * microphones + m];
        real_fft_forward(fft);
        const double complex *radial = self->radial + harmonic_order(c) * fft->bins;
        for (size_t bin = 0; bin < fft->bins; bin++)
            fft->spectrum[bin] *= radial[bin];
        real_fft_inverse(fft);
        double *tail = self->tails + c * taps;
        for (size_t n = 0; n < taps; n++) {
            out[n * self->channels + c] = (float)(tail[n] + fft->time[n]);
            tail[n] = fft->time[taps + n];
        }
    }
}

/* block: [taps][microphones], then [taps][channels] */
static void encode_source(ambisonic_encoder *self, const response_set *array, size_t source,
                          float *block, response_set *result)
{
    const size_t microphones = self->fit.microphones, taps = self->taps;
    float *out = block + taps * microphones;
    memset(self->tails, 0, self->channels * taps * sizeof *self->tails);
    for (size_t first = 0; first < result->shape.taps; first += taps) {
        for (size_t m = 0; m < microphones; m++)
            for (size_t n = 0; n < taps; n++)
                block[n * microphones + m] = first + n < array->shape.taps
                                                 ? response_set_at(array, source, m)[first + n]
                                                 : 0;
        ambisonic_encoder_process(self, block, out);
        for (size_t c = 0; c < self->channels; c++)
            for (size_t n = 0; n < size_min(taps, result->shape.taps - first); n++)
                response_set_at(result, source, c)[first + n] = out[n * self->channels + c];
    }
    result->source_positions[source] = array->source_positions[source];
}

response_set *ambisonic_encoder_apply(ambisonic_encoder *self, const response_set *array,
                                      progress *listener, vahd_error *error)
{
    response_shape shape = array->shape;
    shape.receivers = self->channels;
    shape.taps += self->taps - 1;
    float *block =
        allocate(self->taps * (self->fit.microphones + self->channels), sizeof *block, error);
    response_set *result = block ? response_set_create(shape, error) : NULL;
    for (size_t source = 0; result && source < shape.sources; source++) {
        encode_source(self, array, source, block, result);
        progress_report(listener, "encoding", source + 1, shape.sources);
    }
    free(block);
    return result;
}
