#include "design/vah/distortion.h"

#include "core/memory.h"
#include "design/alignment.h"

#include <stdlib.h>

/* Keeps the level of silence finite. */
#define LEAST_POWER 1e-20

struct distortion_scratch {
    real_fft *fft;
    double complex *undelay; /* [bins]: takes the modelling delay out */
    double complex *filters; /* [bins][microphones] */
    double complex *wanted;  /* [size / 2 + 1][directions] */
};

static bool allocate_ear(ear_distortion *ear, const distortion_setup *setup, vahd_error *error)
{
    const size_t cells = setup->grid.bins * setup->directions;
    ear->sd = allocate(3 * cells + setup->grid.bins, sizeof *ear->sd, error);
    if (!ear->sd)
        return false;
    ear->td = ear->sd + cells;
    ear->wanted = ear->td + cells;
    ear->wng = ear->wanted + cells;
    return true;
}

static bool prepare_scratch(struct distortion_scratch *self, const distortion_setup *setup,
                            vahd_error *error)
{
    const evaluation_grid *grid = &setup->grid;
    const size_t weights = grid->bins * setup->filters->shape.inputs;
    const size_t cells = (grid->size / 2 + 1) * setup->directions;
    self->fft = real_fft_create(grid->size, error);
    self->undelay = allocate(grid->bins + weights + cells, sizeof *self->undelay, error);
    if (!self->fft || !self->undelay)
        return false;
    self->filters = self->undelay + grid->bins;
    self->wanted = self->filters + weights;
    for (size_t bin = 0; bin < grid->bins; bin++)
        self->undelay[bin] = cexp(2 * M_PI * I * (grid->first + bin) * setup->delay / grid->size);
    return true;
}

distortion *distortion_create(const distortion_setup *setup, vahd_error *error)
{
    distortion *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->scratch = allocate(1, sizeof *self->scratch, error);
    if (self->scratch && prepare_scratch(self->scratch, setup, error) &&
        allocate_ear(&self->ears[EAR_LEFT], setup, error) &&
        allocate_ear(&self->ears[EAR_RIGHT], setup, error))
        return self;
    distortion_free(self);
    return NULL;
}

void distortion_free(distortion *self)
{
    if (!self)
        return;
    if (self->scratch) {
        real_fft_free(self->scratch->fft);
        free(self->scratch->undelay);
    }
    for (size_t ear = 0; ear < EARS; ear++)
        free(self->ears[ear].sd);
    free(self->scratch);
    free(self);
}

static double power(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static float power_ratio_db(double numerator, double denominator)
{
    return 10 * log10f((float)((numerator + LEAST_POWER) / (denominator + LEAST_POWER)));
}

static void transform_filters(struct distortion_scratch *self, const distortion_setup *setup,
                              size_t position, size_t ear)
{
    const set_shape *shape = &setup->filters->shape;
    for (size_t microphone = 0; microphone < shape->inputs; microphone++) {
        real_fft_of(self->fft, filter_set_response(setup->filters, position, microphone, ear),
                    shape->taps);
        for (size_t bin = 0; bin < setup->grid.bins; bin++)
            self->filters[bin * shape->inputs + microphone] =
                self->fft->spectrum[setup->grid.first + bin] * self->undelay[bin];
    }
}

static void measure_bin(ear_distortion *ear, const struct distortion_scratch *scratch,
                        const distortion_setup *setup, size_t bin)
{
    const size_t microphones = setup->filters->shape.inputs, directions = setup->directions;
    const size_t row = (setup->grid.first + bin) * directions;
    const double complex *filters = scratch->filters + bin * microphones;
    const double omega = 2 * M_PI * evaluation_frequency(&setup->grid, bin);
    double signal = 0, noise = 0;
    for (size_t direction = 0; direction < directions; direction++) {
        const size_t cell = bin * directions + direction;
        const double complex wanted = scratch->wanted[row + direction];
        const double complex played = sum_of_products(
            filters, setup->steering + (row + direction) * microphones, microphones);
        signal += power(played);
        ear->wanted[cell] = (float)power(wanted);
        ear->sd[cell] = power_ratio_db(power(played), power(wanted));
        if (bin < setup->grid.td_bins)
            ear->td[cell] = (float)(carg(played * conj(wanted)) / omega);
    }
    for (size_t microphone = 0; microphone < microphones; microphone++)
        noise += power(filters[microphone]);
    ear->wng[bin] = power_ratio_db(signal / directions, noise);
}

bool distortion_measure(distortion *self, const distortion_setup *setup, size_t position,
                        vahd_error *error)
{
    self->position = position;
    for (size_t ear = 0; ear < EARS; ear++) {
        if (!target_spectra(setup->wanted, setup->array, setup->filters->grid[position], ear,
                            setup->grid.size, self->scratch->wanted, error))
            return false;
        transform_filters(self->scratch, setup, position, ear);
        for (size_t bin = 0; bin < setup->grid.bins; bin++)
            measure_bin(&self->ears[ear], self->scratch, setup, bin);
    }
    return true;
}
