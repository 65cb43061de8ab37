/* Both methods project HRTFs onto the harmonics over a Gauss-Legendre grid. It integrates their
 * products exactly, so the projection is the least-squares fit, and it is the same left and right.
 * Virtual loudspeakers take the smallest such grid, and MagLS a dense one. */
#include "design/ambisonics/decoder.h"

#include "core/memory.h"
#include "design/alignment.h"
#include "design/hrir_interpolation.h"
#include "design/rigid_sphere.h"
#include "dsp/harmonics.h"

#include <stdlib.h>

enum {
    DENSE_RINGS = 24,
    MOST_TAPS = 16384
};

static const double head_radius = 0.0875; /* metres */
/* Seconds. A filter without the HRTFs' phase also rings before its peak. */
static const double magls_lead = 0.0015;

typedef struct {
    double weight; /* they sum to 1 */
    double harmonics[MAX_HARMONICS];
    neighbours measured;
} node;

typedef struct {
    hrir_interpolator *hrirs;
    size_t channels, node_count;
    size_t first_free_bin; /* from which the phase is free */
    double centre;         /* samples: the delay that is taken out during the fit */
    node *nodes;
    real_fft *fft;
    double *scratch;         /* [bins] */
    double complex *targets; /* [nodes][bins] */
    double complex *fitted;  /* [bins][channels] */
} design;

/* A root of the Legendre polynomial of degree `rings`, by Newton's method. */
static double ring_height(size_t ring, size_t rings, double *share)
{
    const double count = (double)rings;
    double z = cos(M_PI * ((double)ring + 0.75) / (count + 0.5)), slope = 1;
    for (int step = 0; step < 8; step++) {
        double values[DENSE_RINGS + 1];
        legendre_polynomials(z, rings + 1, values);
        slope = count * (z * values[rings] - values[rings - 1]) / (z * z - 1);
        z -= values[rings] / slope;
    }
    *share = 1 / ((1 - z * z) * slope * slope);
    return z;
}

/* Returns the widest gap. */
static double place_nodes(design *self, size_t rings, size_t order)
{
    double gap = 0;
    node *next = self->nodes;
    for (size_t ring = 0; ring < rings; ring++) {
        double share = 0;
        const double elevation = degrees(asin(ring_height(ring, rings, &share)));
        for (size_t i = 0; i < 2 * rings; i++, next++) {
            const vector3 direction =
                vector_from_direction(180 * ((double)i + 0.5) / (double)rings, elevation);
            next->weight = share / (double)(2 * rings);
            harmonics_at(direction, order, next->harmonics);
            next->measured = hrir_neighbours(self->hrirs, direction);
            gap = fmax(gap, next->measured.gap);
        }
    }
    return gap;
}

/* The magnitude of `target`, with the phase that the decoder has at the bin below. */
static double complex with_free_phase(const design *self, const node *at, size_t bin,
                                      double complex target)
{
    const double complex *below = self->fitted + (bin - 1) * self->channels;
    double complex heard = 0;
    for (size_t c = 0; c < self->channels; c++)
        heard += at->harmonics[c] * below[c];
    const double power = squared_magnitude(heard);
    return power > 0 ? heard * sqrt(squared_magnitude(target) / power) : target;
}

static void fit_bin(const design *self, size_t bin)
{
    double complex sums[MAX_HARMONICS] = {0};
    for (size_t i = 0; i < self->node_count; i++) {
        const node *at = &self->nodes[i];
        double complex target = self->targets[i * self->fft->bins + bin];
        if (bin >= self->first_free_bin)
            target = with_free_phase(self, at, bin, target);
        target *= at->weight;
        for (size_t c = 0; c < self->channels; c++)
            sums[c] += at->harmonics[c] * target;
    }
    for (size_t c = 0; c < self->channels; c++)
        self->fitted[bin * self->channels + c] = (double)(2 * harmonic_order(c) + 1) * sums[c];
}

static void design_ear(const design *self, size_t ear, size_t delay, filter_set *result,
                       progress *listener)
{
    real_fft *fft = self->fft;
    for (size_t i = 0; i < self->node_count; i++)
        hrir_interpolate(self->hrirs, &self->nodes[i].measured, ear, self->centre, fft,
                         self->scratch, self->targets + i * fft->bins);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        fit_bin(self, bin);
        progress_report(listener, "fitting", ear * fft->bins + bin + 1, EARS * fft->bins);
    }
    for (size_t c = 0; c < self->channels; c++) {
        for (size_t bin = 0; bin < fft->bins; bin++)
            fft->spectrum[bin] = self->fitted[bin * self->channels + c];
        spectrum_delay(fft->spectrum, fft->size, self->centre + (double)delay);
        real_fft_inverse(fft);
        float *response = filter_set_response(result, 0, c, ear);
        for (size_t n = 0; n < result->shape.taps; n++)
            response[n] = (float)fft->time[n];
    }
}

static bool allocate_parts(design *self, size_t taps, vahd_error *error)
{
    return (self->fft = real_fft_create(real_fft_good_size(2 * taps), error)) &&
           (self->nodes = allocate(self->node_count, sizeof *self->nodes, error)) &&
           (self->scratch = allocate(self->fft->bins, sizeof *self->scratch, error)) &&
           (self->targets =
                allocate(self->node_count * self->fft->bins, sizeof *self->targets, error)) &&
           (self->fitted = allocate(self->fft->bins * self->channels, sizeof *self->fitted, error));
}

static filter_set *run_design(design *self, const decoder_options *options,
                              decoder_outcome *outcome, progress *listener, vahd_error *error)
{
    const bool is_magls = options->method == DECODER_MAGLS;
    const size_t rings = is_magls ? DENSE_RINGS : options->order + 1;
    set_shape shape = self->hrirs->set->shape;
    self->node_count = 2 * rings * rings;
    self->centre = round(hrir_common_delay(self->hrirs));
    outcome->delay = is_magls ? (size_t)fmax(0, ceil(magls_lead * shape.rate - self->centre)) : 0;
    shape.kind = SET_ORIENTATIONS;
    shape.positions = 1;
    shape.inputs = self->channels = harmonic_count(options->order);
    shape.taps += outcome->delay;
    filter_set *result = NULL;
    if (!allocate_parts(self, shape.taps, error) || !(result = filter_set_create(shape, error)))
        return NULL;
    result->ambisonic_order = options->order;
    const double limit = (double)options->order * SPEED_OF_SOUND / (2 * M_PI * head_radius);
    const double transition = options->transition > 0 ? options->transition : limit;
    self->first_free_bin = is_magls
                               ? (size_t)ceil(transition / shape.rate * (double)self->fft->size)
                               : self->fft->bins;
    outcome->gap = place_nodes(self, rings, options->order);
    for (size_t ear = 0; ear < EARS; ear++)
        design_ear(self, ear, outcome->delay, result, listener);
    return result;
}

static bool check_hrirs(set_shape shape, vahd_error *error)
{
    if (shape.kind != SET_FREE_FIELD)
        return fail_input(error, "holds head orientations, not source directions; give HRIRs");
    return shape.taps <= MOST_TAPS ||
           fail_input(error,
                      "has %zu taps, and a decoder takes %d at most; shorten it with 'vahd convert "
                      "--taps'",
                      shape.taps, MOST_TAPS);
}

filter_set *ambisonic_decoder_design(const filter_set *hrirs, const decoder_options *options,
                                     decoder_outcome *outcome, progress *listener,
                                     vahd_error *error)
{
    design self = {0};
    filter_set *result = NULL;
    if (check_hrirs(hrirs->shape, error) && (self.hrirs = hrir_interpolator_create(hrirs, error)))
        result = run_design(&self, options, outcome, listener, error);
    hrir_interpolator_free(self.hrirs);
    real_fft_free(self.fft);
    free(self.nodes);
    free(self.scratch);
    free(self.targets);
    free(self.fitted);
    return result;
}

/* The rotation moves from the signals to the filters as its transpose. */
static void turn_filters(const filter_set *decoder, filter_set *turned, size_t position)
{
    double matrices[ROTATION_ENTRIES];
    harmonics_rotation(turned->grid[position], decoder->ambisonic_order, matrices);
    const double *next = matrices;
    for (size_t row = 0; row < decoder->shape.inputs; row++) {
        const size_t order = harmonic_order(row);
        const float *from = filter_set_response(decoder, 0, row, EAR_LEFT);
        for (size_t column = order * order; column < harmonic_count(order); column++) {
            const float weight = (float)*next++;
            float *to = filter_set_response(turned, position, column, EAR_LEFT);
            for (size_t n = 0; n < EARS * decoder->shape.taps; n++)
                to[n] += weight * from[n];
        }
    }
}

filter_set *ambisonic_decoder_turn(const filter_set *decoder, const angles *heads, size_t count,
                                   vahd_error *error)
{
    set_shape shape = decoder->shape;
    shape.positions = count;
    filter_set *turned = filter_set_create(shape, error);
    for (size_t position = 0; turned && position < count; position++) {
        turned->grid[position] = angles_canonical(heads[position]);
        turn_filters(decoder, turned, position);
    }
    return turned;
}
