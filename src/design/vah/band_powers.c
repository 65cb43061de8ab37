#include "design/vah/band_powers.h"

#include "core/acoustics.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "design/alignment.h"

#include <stdlib.h>
#include <string.h>

#define ENVELOPE_FROM 2000.0 /* Hz */
#define ENVELOPE_TO 8000.0
#define LARGEST_ITD 1.25e-3 /* seconds */

enum {
    PART = 12 /* directions in a task: the spectra of all would take hundreds of megabytes */
};

/* The ERB-number scale of Glasberg and Moore (1990). */
static double erb_number(double frequency)
{
    return 21.4 * log10(1 + 0.00437 * frequency);
}

static double erb_frequency(double number)
{
    return (pow(10, number / 21.4) - 1) / 0.00437;
}

erb_bands erb_bands_choose(size_t size, double rate)
{
    erb_bands self = {.size = size};
    for (size_t i = 0; i < ERB_BANDS; i++) {
        const double number = erb_number(band_range_edges[0]) + (double)i;
        const size_t first = (size_t)ceil(erb_frequency(number - 0.5) * (double)size / rate);
        const size_t end = (size_t)ceil(erb_frequency(number + 0.5) * (double)size / rate);
        if (first == end || end > size / 2)
            continue;
        self.first[self.count] = first;
        self.end[self.count] = end;
        self.centres[self.count++] = erb_frequency(number);
    }
    return self;
}

steering steering_part(const steering *whole, size_t first, size_t count, response_set *responses)
{
    steering part = *whole;
    part.directions = count;
    part.towards += first;
    part.ring += first;
    part.sphere = NULL;
    if (whole->responses) {
        *responses = *whole->responses;
        responses->shape.sources = count;
        responses->samples = response_set_at(whole->responses, first, 0);
        part.responses = responses;
    }
    return part;
}

/* Adds `weight` times each band's mean of Re(a conj(b)). */
static void add_products(const erb_bands *bands, const double complex *a, const double complex *b,
                         double weight, double *sums)
{
    for (size_t band = 0; band < bands->count; band++) {
        double sum = 0;
        for (size_t k = bands->first[band]; k < bands->end[band]; k++)
            sum += creal(a[k]) * creal(b[k]) + cimag(a[k]) * cimag(b[k]);
        sums[band] += weight * sum / (double)(bands->end[band] - bands->first[band]);
    }
}

/* `ears` is [EARS][size / 2 + 1], as are all pairs of spectra below. */
static void add_power(const erb_bands *bands, const double complex *ears, double weight,
                      band_power *sums)
{
    for (size_t ear = 0; ear < EARS; ear++, ears += bands->size / 2 + 1)
        add_products(bands, ears, ears, weight, sums->ears[ear]);
}

typedef struct {
    const band_setup *setup;
    orientation_powers *powers;
    size_t bins, used_bins; /* of the transform; up to the last band's end */
    /* [EARS][used_bins][microphones] of each orientation and its neighbours, which may be NULL. */
    double complex *own[MOST_JUDGED], *beside[MOST_JUDGED][GRID_AXES];
    diffuse_powers *parts; /* [parts of the sphere][orientations] */
} computation;

/* One task's directions and its scratch memory. */
typedef struct {
    const computation *job;
    response_set responses;
    steering array;
    double complex *spectra, *mismatched; /* [bins][directions][microphones] */
    double complex *head;                 /* [EARS][bins][directions] */
    double complex *ears, *other;         /* pairs of spectra */
    double complex *left_envelope;        /* [bins] */
    double *envelope;                     /* [size] */
    real_fft *fft;
} part;

static void play(const part *self, const double complex *filters, const double complex *spectra,
                 size_t direction, double complex *ears)
{
    const size_t microphones = self->array.microphones;
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t k = 0; k < self->job->used_bins; k++, filters += microphones)
            ears[ear * self->job->bins + k] = sum_of_products(
                filters, spectra + (k * self->array.directions + direction) * microphones,
                microphones);
}

/* Leaves in fft->spectrum that of the squared Hilbert envelope. */
static void transform_envelope(const part *self, const double complex *spectrum)
{
    real_fft *fft = self->fft;
    const double per_hertz = (double)fft->size / self->array.rate;
    const size_t first = (size_t)(ENVELOPE_FROM * per_hertz) + 1;
    const size_t end = size_min((size_t)ceil(ENVELOPE_TO * per_hertz), self->job->used_bins);
    for (int is_quadrature = 0; is_quadrature < 2; is_quadrature++) {
        memset(fft->spectrum, 0, fft->bins * sizeof *fft->spectrum);
        for (size_t k = first; k < end; k++)
            fft->spectrum[k] = is_quadrature ? I * spectrum[k] : spectrum[k];
        real_fft_inverse(fft);
        for (size_t n = 0; n < fft->size; n++)
            self->envelope[n] =
                fft->time[n] * fft->time[n] + (is_quadrature ? self->envelope[n] : 0);
    }
    memcpy(fft->time, self->envelope, fft->size * sizeof *fft->time);
    real_fft_forward(fft);
}

/* The lag at which the two envelopes correlate best, to a whole sample. */
static double envelope_itd(const part *self, const double complex *ears)
{
    real_fft *fft = self->fft;
    transform_envelope(self, ears);
    memcpy(self->left_envelope, fft->spectrum, fft->bins * sizeof *fft->spectrum);
    transform_envelope(self, ears + fft->bins);
    for (size_t k = 0; k < fft->bins; k++)
        fft->spectrum[k] *= conj(self->left_envelope[k]);
    real_fft_inverse(fft);
    const long size = (long)fft->size, reach = lround(LARGEST_ITD * self->array.rate);
    long best = 0;
    for (long lag = -reach; lag <= reach; lag++)
        if (fft->time[(size + lag) % size] > fft->time[(size + best) % size])
            best = lag;
    return (double)best / self->array.rate;
}

/* Uniform from -1 to 1. */
static double draw(unsigned short state[3])
{
    return 2 * erand48(state) - 1;
}

/* Each direction gets errors of its own, so that one pass over the ring tries many arrays. A
 * displacement counts as a delay, which is exact in a free field. */
static void mismatch(const part *self, size_t first_direction)
{
    const steering *array = &self->array;
    const size_t pairs = array->directions * array->microphones;
    unsigned short state[3] = {0x330e, (unsigned short)(40503 * (first_direction + 1)), 1};
    for (size_t i = 0; i < pairs; i++) {
        double complex factor = gain_from_decibels(MISMATCH_DB * draw(state));
        const double x = draw(state), y = draw(state), z = draw(state);
        const double nearer = MISMATCH_METRES * vector_dot((vector3){x, y, z},
                                                           array->towards[i / array->microphones]);
        const double complex step =
            cexp(2 * M_PI * I * array->rate / (double)self->fft->size * nearer / SPEED_OF_SOUND);
        for (size_t k = 0; k < self->job->used_bins; k++, factor *= step)
            self->mismatched[k * pairs + i] = self->spectra[k * pairs + i] * factor;
    }
}

static void hear_direction(const part *self, size_t orientation, size_t direction,
                           ring_powers *heard)
{
    const computation *job = self->job;
    const erb_bands *bands = &job->setup->bands;
    for (size_t i = 0; i < EARS * job->bins; i++)
        self->ears[i] = self->head[i * self->array.directions + direction];
    add_power(bands, self->ears, 1, &heard->head);
    heard->head_itd = envelope_itd(self, self->ears);

    play(self, job->own[orientation], self->mismatched, direction, self->ears);
    add_power(bands, self->ears, 1, &heard->mismatched);
    play(self, job->own[orientation], self->spectra, direction, self->ears);
    add_power(bands, self->ears, 1, &heard->played);
    heard->played_itd = envelope_itd(self, self->ears);

    for (size_t axis = 0; axis < GRID_AXES; axis++) {
        if (!job->beside[orientation][axis])
            continue;
        play(self, job->beside[orientation][axis], self->spectra, direction, self->other);
        add_power(bands, self->ears, 0.5, &heard->fade_ends[axis]);
        add_power(bands, self->other, 0.5, &heard->fade_ends[axis]);
        for (size_t i = 0; i < EARS * job->bins; i++)
            self->other[i] = 0.5 * (self->ears[i] + self->other[i]);
        add_power(bands, self->other, 1, &heard->fade_middle[axis]);
    }
}

static bool hear_ring(part *self, size_t first, vahd_error *error)
{
    const band_setup *setup = self->job->setup;
    const size_t size = setup->bands.size, cells = self->job->bins * self->array.directions;
    if (!(self->fft = real_fft_create(size, error)) ||
        !(self->envelope = allocate(size, sizeof *self->envelope, error)) ||
        !(self->head = allocate(EARS * cells, sizeof *self->head, error)) ||
        !(self->mismatched =
              allocate(cells * self->array.microphones, sizeof *self->mismatched, error)))
        return false;
    mismatch(self, first);
    for (size_t o = 0; o < setup->count; o++) {
        for (size_t ear = 0; ear < EARS; ear++)
            if (!target_spectra(setup->head, &self->array,
                                setup->filters->grid[setup->positions[o]], ear, size,
                                self->head + ear * cells, error))
                return false;
        for (size_t d = 0; d < self->array.directions; d++)
            hear_direction(self, o, d, &self->job->powers[o].ring[first + d]);
    }
    return true;
}

static void hear_sphere(const part *self, diffuse_powers *sums)
{
    const band_setup *setup = self->job->setup;
    const double weight = 1 / (double)setup->sphere->directions;
    for (size_t o = 0; o < setup->count; o++)
        for (size_t d = 0; d < self->array.directions; d++) {
            play(self, self->job->own[o], self->spectra, d, self->ears);
            add_power(&setup->bands, self->ears, weight, &sums[o].power);
            add_products(&setup->bands, self->ears, self->ears + self->job->bins, weight,
                         sums[o].cross);
        }
}

static size_t part_count(const steering *array)
{
    return array ? divide_up(array->directions, PART) : 0;
}

/* The ring's parts come first, then the sphere's. */
static bool hear_part(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)worker;
    const computation *job = context;
    const band_setup *setup = job->setup;
    const bool is_ring = index < part_count(setup->ring);
    const steering *whole = is_ring ? setup->ring : setup->sphere;
    const size_t number = is_ring ? index : index - part_count(setup->ring), first = number * PART;
    part self = {.job = job};
    self.array =
        steering_part(whole, first, size_min(PART, whole->directions - first), &self.responses);
    bool ok = (self.spectra = steering_spectra(&self.array, setup->bands.size, error)) &&
              (self.ears = allocate((2 * EARS + 1) * job->bins, sizeof *self.ears, error));
    if (ok) {
        self.other = self.ears + EARS * job->bins;
        self.left_envelope = self.other + EARS * job->bins;
        if (is_ring)
            ok = hear_ring(&self, first, error);
        else
            hear_sphere(&self, job->parts + number * setup->count);
    }
    real_fft_free(self.fft);
    free(self.envelope);
    free(self.head);
    free(self.mismatched);
    free(self.ears);
    free(self.spectra);
    return ok;
}

/* `noise` may be NULL. */
static double complex *transform_filters(const computation *job, real_fft *fft, size_t position,
                                         band_power *noise, vahd_error *error)
{
    const filter_set *filters = job->setup->filters;
    const size_t microphones = filters->shape.inputs;
    double complex *spectra = allocate(EARS * job->used_bins * microphones, sizeof *spectra, error);
    for (size_t ear = 0; spectra && ear < EARS; ear++)
        for (size_t m = 0; m < microphones; m++) {
            real_fft_of(fft, filter_set_response(filters, position, m, ear), filters->shape.taps);
            for (size_t k = 0; k < job->used_bins; k++)
                spectra[(ear * job->used_bins + k) * microphones + m] = fft->spectrum[k];
            if (noise)
                add_products(&job->setup->bands, fft->spectrum, fft->spectrum, 1, noise->ears[ear]);
        }
    return spectra;
}

static bool transform_orientation(computation *job, real_fft *fft, size_t o, vahd_error *error)
{
    const size_t position = job->setup->positions[o];
    if (!(job->own[o] = transform_filters(job, fft, position, &job->powers[o].noise, error)))
        return false;
    for (grid_axis axis = 0; axis < GRID_AXES; axis++) {
        const size_t beside = filter_set_neighbour(job->setup->filters, position, axis);
        job->powers[o].has_neighbour[axis] = beside != position;
        if (beside != position &&
            !(job->beside[o][axis] = transform_filters(job, fft, beside, NULL, error)))
            return false;
    }
    return true;
}

static void add_diffuse(diffuse_powers *sum, const diffuse_powers *more)
{
    for (size_t band = 0; band < ERB_BANDS; band++) {
        sum->cross[band] += more->cross[band];
        for (size_t ear = 0; ear < EARS; ear++)
            sum->power.ears[ear][band] += more->power.ears[ear][band];
    }
}

bool band_powers_compute(const band_setup *setup, orientation_powers *powers, progress *listener,
                         vahd_error *error)
{
    const erb_bands *bands = &setup->bands;
    const size_t sums = part_count(setup->sphere) * setup->count;
    computation job = {.setup = setup,
                       .powers = powers,
                       .bins = bands->size / 2 + 1,
                       .used_bins = bands->count ? bands->end[bands->count - 1] : 1};
    real_fft *fft = real_fft_create(bands->size, error);
    bool ok = fft && (!sums || (job.parts = allocate(sums, sizeof *job.parts, error)));
    for (size_t o = 0; ok && o < setup->count; o++)
        ok = transform_orientation(&job, fft, o, error);
    ok = ok && parallel_run(hear_part, &job, part_count(setup->ring) + part_count(setup->sphere),
                            listener, "checking fades and other directions", error);
    for (size_t i = 0; ok && i < sums; i++)
        add_diffuse(&powers[i % setup->count].diffuse, &job.parts[i]);
    for (size_t o = 0; o < setup->count; o++) {
        free(job.own[o]);
        for (size_t axis = 0; axis < GRID_AXES; axis++)
            free(job.beside[o][axis]);
    }
    free(job.parts);
    real_fft_free(fft);
    return ok;
}

bool band_powers_of_diffuse_head(const band_setup *setup, diffuse_powers *powers, vahd_error *error)
{
    const erb_bands *bands = &setup->bands;
    diffuse_response *bins = allocate(bands->size / 2 + 1, sizeof *bins, error);
    const bool ok = bins && target_diffuse(setup->head, bands->size, bins, error);
    *powers = (diffuse_powers){0};
    for (size_t band = 0; ok && band < bands->count; band++) {
        const double weight = 1 / (double)(bands->end[band] - bands->first[band]);
        for (size_t k = bands->first[band]; k < bands->end[band]; k++) {
            const double *power = bins[k].power;
            powers->cross[band] +=
                weight * bins[k].coherence * sqrt(power[EAR_LEFT] * power[EAR_RIGHT]);
            for (size_t ear = 0; ear < EARS; ear++)
                powers->power.ears[ear][band] += weight * power[ear];
        }
    }
    free(bins);
    return ok;
}
