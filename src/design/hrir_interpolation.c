#include "design/hrir_interpolation.h"

#include "core/memory.h"
#include "design/alignment.h"

#include <stdlib.h>
#include <string.h>

static bool check_not_silent(const filter_set *set, size_t position, size_t ear, vahd_error *error)
{
    const float *response = filter_set_response(set, position, 0, ear);
    for (size_t n = 0; n < set->shape.taps; n++)
        if (response[n] != 0)
            return true;
    return fail_input(error,
                      "azimuth %g, elevation %g: the %s ear's response is silent; remove that "
                      "direction or measure it again",
                      set->grid[position].yaw, set->grid[position].pitch,
                      ear == EAR_LEFT ? "left" : "right");
}

static bool find_arrivals(hrir_interpolator *self, vahd_error *error)
{
    const set_shape shape = self->set->shape;
    real_fft *fft = real_fft_create(real_fft_good_size(2 * shape.taps + 16), error);
    double *scratch = fft ? allocate(fft->size, sizeof *scratch, error) : NULL;
    bool good = scratch != NULL;
    for (size_t i = 0; good && i < shape.positions * EARS; i++) {
        const float *response = filter_set_response(self->set, i / EARS, 0, i % EARS);
        self->arrivals[i] = arrival_time(fft, scratch, response, shape.taps);
        good = check_not_silent(self->set, i / EARS, i % EARS, error);
    }
    free(scratch);
    real_fft_free(fft);
    return good;
}

hrir_interpolator *hrir_interpolator_create(const filter_set *set, vahd_error *error)
{
    hrir_interpolator *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->set = set;
    const size_t count = set->shape.positions;
    if (!(self->directions = allocate(count, sizeof *self->directions, error)) ||
        !(self->arrivals = allocate(count * EARS, sizeof *self->arrivals, error)) ||
        !find_arrivals(self, error)) {
        hrir_interpolator_free(self);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        self->directions[i] = vector_from_direction(set->grid[i].yaw, set->grid[i].pitch);
    return self;
}

void hrir_interpolator_free(hrir_interpolator *self)
{
    if (!self)
        return;
    free(self->directions);
    free(self->arrivals);
    free(self->kept);
    free(self);
}

/* `response` counts positions and ears. The result may lie in fft->spectrum. */
static const double complex *aligned(const hrir_interpolator *self, size_t response, real_fft *fft)
{
    if (self->kept_size == fft->size)
        return self->kept + response * fft->bins;
    aligned_spectrum(fft, filter_set_response(self->set, response / EARS, 0, response % EARS),
                     self->set->shape.taps, self->arrivals[response]);
    return fft->spectrum;
}

bool hrir_interpolator_keep_spectra(hrir_interpolator *self, size_t size, vahd_error *error)
{
    const size_t count = self->set->shape.positions * EARS;
    real_fft *fft = real_fft_create(size, error);
    const size_t bytes = fft ? fft->bins * sizeof *self->kept : 0;
    const bool good = fft && memory_check((double)count * (double)bytes, error) &&
                      (self->kept = allocate(count, bytes, error));
    for (size_t i = 0; good && i < count; i++)
        memcpy(self->kept + i * fft->bins, aligned(self, i, fft), bytes);
    self->kept_size = good ? size : 0;
    real_fft_free(fft);
    return good;
}

double hrir_common_delay(const hrir_interpolator *self)
{
    double sum = 0, total = 0;
    for (size_t i = 0; i < self->set->shape.positions * EARS; i++) {
        const double lateral = self->directions[i / EARS].y;
        const double weight = exp(-8 * lateral * lateral);
        sum += weight * self->arrivals[i];
        total += weight;
    }
    return sum / total;
}

neighbours hrir_neighbours(const hrir_interpolator *self, vector3 direction)
{
    return neighbours_find(self->directions, self->set->shape.positions, direction);
}

void hrir_interpolate(const hrir_interpolator *self, const neighbours *from, size_t ear,
                      double advance, real_fft *fft, double *scratch, double complex *spectrum)
{
    double *magnitude = scratch, arrival = 0;
    for (size_t k = 0; k < fft->bins; k++)
        spectrum[k] = magnitude[k] = 0;
    for (size_t i = 0; i < from->count; i++) {
        const size_t response = from->index[i] * EARS + ear;
        const double weight = from->weight[i];
        const double complex *own = aligned(self, response, fft);
        for (size_t k = 0; k < fft->bins; k++) {
            spectrum[k] += weight * own[k];
            magnitude[k] += weight * sqrt(squared_magnitude(own[k]));
        }
        arrival += weight * self->arrivals[response];
    }
    for (size_t k = 0; k < fft->bins; k++) {
        const double summed = sqrt(squared_magnitude(spectrum[k]));
        spectrum[k] = summed > 0 ? spectrum[k] * (magnitude[k] / summed) : magnitude[k];
    }
    spectrum_delay(spectrum, fft->size, arrival - advance);
}
