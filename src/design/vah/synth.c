/* Overlap-add in double precision. The room's blocks are transformed once; each orientation and ear
 * then sums its microphones in the frequency domain, with the headphone filter as one more factor.
 */
#include "design/vah/synth.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "dsp/real_fft.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    real_fft *fft;
    double complex *filters; /* [microphones][bins] */
    double *sum;             /* one uncut response, with room for the last block's end */
    double lost;
} workspace;

typedef struct {
    const synth_job *job;
    filter_set *result;
    size_t microphones, whole_taps;
    size_t size, bins, hop, blocks;
    double complex *room;       /* [sources][blocks][microphones][bins] */
    double complex *headphones; /* [EARS][bins]; all 1 without a filter */
    workspace workers[MAX_WORKERS];
} synthesis;

static void plan_blocks(synthesis *self)
{
    const synth_job *job = self->job;
    const size_t filter =
        job->weights->shape.taps + (job->headphones ? job->headphones->shape.taps - 1 : 0);
    self->microphones = job->weights->shape.inputs;
    self->whole_taps = job->room->shape.taps + filter - 1;
    self->size = real_fft_good_size(size_max(size_min(4 * filter, self->whole_taps), 64));
    self->bins = self->size / 2 + 1;
    self->hop = self->size - filter + 1;
    self->blocks = divide_up(job->room->shape.taps, self->hop);
}

static double room_bytes(const synthesis *self)
{
    return (double)(self->job->room->shape.sources * self->microphones) *
           (double)(self->blocks * self->bins) * sizeof *self->room;
}

static size_t sum_length(const synthesis *self)
{
    return (self->blocks - 1) * self->hop + self->size;
}

static bool create_workspaces(synthesis *self, vahd_error *error)
{
    workspace *own = self->workers;
    do
        if (!(own->fft = real_fft_create(self->size, error)) ||
            !(own->filters =
                  allocate(self->microphones * self->bins, sizeof *own->filters, error)) ||
            !(own->sum = allocate(sum_length(self), sizeof *own->sum, error)))
            return false;
    while (++own < self->workers + parallel_workers());
    return true;
}

static bool transform_headphones(synthesis *self, vahd_error *error)
{
    static const float unit = 1;
    const filter_set *filter = self->job->headphones;
    real_fft *fft = self->workers->fft;
    if (!(self->headphones = allocate(EARS * self->bins, sizeof *self->headphones, error)))
        return false;
    for (size_t ear = 0; ear < EARS; ear++) {
        real_fft_of(fft, filter ? filter_set_response(filter, 0, 0, ear) : &unit,
                    filter ? filter->shape.taps : 1);
        memcpy(self->headphones + ear * self->bins, fft->spectrum,
               self->bins * sizeof *fft->spectrum);
    }
    return true;
}

static double complex *room_block(const synthesis *self, size_t source, size_t block)
{
    return self->room + (source * self->blocks + block) * self->microphones * self->bins;
}

static bool transform_room(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)error;
    const synthesis *self = context;
    const response_set *room = self->job->room;
    const size_t source = index / self->microphones, microphone = index % self->microphones;
    real_fft *fft = self->workers[worker].fft;
    for (size_t block = 0; block < self->blocks; block++) {
        const size_t start = block * self->hop;
        real_fft_of(fft, response_set_at(room, source, microphone) + start,
                    size_min(self->hop, room->shape.taps - start));
        memcpy(room_block(self, source, block) + microphone * self->bins, fft->spectrum,
               self->bins * sizeof *fft->spectrum);
    }
    return true;
}

/* Spelt out, because C's own product checks for infinities and so is not vectorised. */
static void add_products(double complex *restrict sum, const double complex *a,
                         const double complex *b, size_t count)
{
    double *parts = (double *)sum;
    for (size_t k = 0; k < count; k++) {
        parts[2 * k] += creal(a[k]) * creal(b[k]) - cimag(a[k]) * cimag(b[k]);
        parts[2 * k + 1] += creal(a[k]) * cimag(b[k]) + cimag(a[k]) * creal(b[k]);
    }
}

static void transform_filters(const synthesis *self, workspace *own, size_t position, size_t ear)
{
    const filter_set *weights = self->job->weights;
    memset(own->filters, 0, self->microphones * self->bins * sizeof *own->filters);
    for (size_t m = 0; m < self->microphones; m++) {
        real_fft_of(own->fft, filter_set_response(weights, position, m, ear), weights->shape.taps);
        add_products(own->filters + m * self->bins, own->fft->spectrum,
                     self->headphones + ear * self->bins, self->bins);
    }
}

static void filter_and_sum(const synthesis *self, workspace *own, size_t source)
{
    memset(own->sum, 0, sum_length(self) * sizeof *own->sum);
    for (size_t block = 0; block < self->blocks; block++) {
        memset(own->fft->spectrum, 0, self->bins * sizeof *own->fft->spectrum);
        for (size_t m = 0; m < self->microphones; m++)
            add_products(own->fft->spectrum, own->filters + m * self->bins,
                         room_block(self, source, block) + m * self->bins, self->bins);
        real_fft_inverse(own->fft);
        for (size_t n = 0; n < self->size; n++)
            own->sum[block * self->hop + n] += own->fft->time[n];
    }
}

/* Returns the share of the energy that is left out. */
static double cut(const synthesis *self, const double *whole, float *response)
{
    const size_t taps = size_min(self->result->shape.taps, self->whole_taps);
    const size_t window = taps < self->whole_taps ? size_min(self->job->window, taps) : 0;
    double energy = 0, lost = 0;
    for (size_t n = 0; n < self->whole_taps; n++) {
        double gain = n < taps;
        if (n < taps && n >= taps - window)
            gain = 0.5 - 0.5 * cos(M_PI * ((double)(taps - n) - 0.5) / (double)window);
        if (n < taps)
            response[n] = (float)(gain * whole[n]);
        energy += whole[n] * whole[n];
        lost += (1 - gain * gain) * whole[n] * whole[n];
    }
    return energy > 0 ? lost / energy : 0;
}

static bool synthesise_ear(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)error;
    synthesis *self = context;
    workspace *own = &self->workers[worker];
    const size_t position = index / EARS, ear = index % EARS;
    transform_filters(self, own, position, ear);
    for (size_t source = 0; source < self->result->shape.inputs; source++) {
        filter_and_sum(self, own, source);
        own->lost = fmax(own->lost, cut(self, own->sum,
                                        filter_set_response(self->result, position, source, ear)));
    }
    return true;
}

filter_set *synth_brirs(const synth_job *job, double *lost, progress *listener, vahd_error *error)
{
    synthesis self = {.job = job};
    plan_blocks(&self);
    set_shape shape = job->weights->shape;
    shape.inputs = job->room->shape.sources;
    shape.taps = job->taps ? job->taps : self.whole_taps;
    const bool ok = (self.result = filter_set_create_like(job->weights, shape, error)) &&
                    (self.room = pages_allocate(room_bytes(&self), error)) &&
                    create_workspaces(&self, error) && transform_headphones(&self, error) &&
                    parallel_run(transform_room, &self, shape.inputs * self.microphones, listener,
                                 "transforming", error) &&
                    parallel_run(synthesise_ear, &self, shape.positions * EARS, listener,
                                 "synthesising", error);

    *lost = 0;
    for (workspace *own = self.workers; own < self.workers + MAX_WORKERS; own++) {
        *lost = fmax(*lost, own->lost);
        real_fft_free(own->fft);
        free(own->filters);
        free(own->sum);
    }
    if (self.room)
        pages_free(self.room, (size_t)room_bytes(&self));
    free(self.headphones);
    if (ok)
        return self.result;
    filter_set_free(self.result);
    return NULL;
}
