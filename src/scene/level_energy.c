#include "scene/level_energy.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

static const double analysed_seconds = 120;
static const double most_cross_bytes = 128e6;

typedef struct {
    double re, im;
} wide_bin;

typedef struct {
    const cue *played;
    const level_transfer *transfers;
    size_t count;
    level_grid *grid;
    ear_energy *energies;
    size_t channels, frames;
    size_t hop;                /* frames in a piece */
    float *samples;            /* [size][channels] */
    level_bin *piece, *window; /* [channels][bins] */
    /* Either [pairs of channels i <= j][bins], or, where those would cost more than filtering each
     * piece for each condition, [2][bins] for a piece and its window at one ear. */
    wide_bin *cross, *filtered;
    unsigned short seed[3];
} analysis;

static wide_bin conjugate_times(level_bin a, level_bin b)
{
    return (wide_bin){(double)a.re * b.re + (double)a.im * b.im,
                      (double)a.re * b.im - (double)a.im * b.re};
}

static const level_bin *response(const analysis *self, size_t transfer, size_t channel)
{
    return level_transfer_from(&self->transfers[transfer], self->grid,
                               self->played->first_input + channel);
}

static void add_cross_spectra(analysis *self, double weight)
{
    const size_t bins = self->grid->bins;
    wide_bin *sum = self->cross;
    for (size_t i = 0; i < self->channels; i++)
        for (size_t j = i; j < self->channels; j++, sum += bins)
            for (size_t k = 0; k < bins; k++) {
                const wide_bin product =
                    conjugate_times(self->piece[i * bins + k], self->window[j * bins + k]);
                sum[k].re += weight * product.re;
                sum[k].im += weight * product.im;
            }
}

static ear_energy pair_energy(const level_grid *grid, const level_bin *a, const level_bin *b,
                              const wide_bin *cross)
{
    ear_energy sum = {0};
    for (size_t k = 0; k < grid->bins; k++) {
        const wide_bin left = conjugate_times(a[k], b[k]),
                       right = conjugate_times(a[grid->bins + k], b[grid->bins + k]);
        ear_energy_add(&sum, grid->weights[k],
                       (left.re + right.re) * cross[k].re - (left.im + right.im) * cross[k].im);
    }
    return sum;
}

static void apply_cross_spectra(analysis *self, size_t transfer)
{
    const wide_bin *cross = self->cross;
    for (size_t i = 0; i < self->channels; i++)
        for (size_t j = i; j < self->channels; j++, cross += self->grid->bins) {
            const level_bin *a = response(self, transfer, i), *b = response(self, transfer, j);
            if (a && b)
                ear_energy_add(&self->energies[transfer], pair_energy(self->grid, a, b, cross),
                               i == j ? 1 : 2);
        }
}

static void add_products(wide_bin *sum, const level_bin *a, const level_bin *b, size_t bins)
{
    for (size_t k = 0; k < bins; k++) {
        sum[k].re += (double)a[k].re * b[k].re - (double)a[k].im * b[k].im;
        sum[k].im += (double)a[k].re * b[k].im + (double)a[k].im * b[k].re;
    }
}

static void filter_piece(analysis *self, size_t transfer, size_t ear, double weight)
{
    const size_t bins = self->grid->bins;
    wide_bin *piece = self->filtered, *window = piece + bins;
    memset(self->filtered, 0, 2 * bins * sizeof(wide_bin));
    for (size_t channel = 0; channel < self->channels; channel++) {
        const level_bin *ears = response(self, transfer, channel);
        if (!ears)
            continue;
        add_products(piece, ears + ear * bins, self->piece + channel * bins, bins);
        add_products(window, ears + ear * bins, self->window + channel * bins, bins);
    }
    for (size_t k = 0; k < bins; k++)
        ear_energy_add(&self->energies[transfer], self->grid->weights[k],
                       weight * (piece[k].re * window[k].re + piece[k].im * window[k].im));
}

static bool add_piece(analysis *self, size_t start, double weight, vahd_error *error)
{
    level_grid *grid = self->grid;
    const size_t reach = grid->reach, before = size_min(start, reach), first = reach - before;
    const size_t end = size_min(grid->size, reach + self->frames - start);
    if (!sound_read(self->played->samples, start - before, end - first,
                    self->samples + first * self->channels, error))
        return false;
    for (size_t channel = 0; channel < self->channels; channel++) {
        const float *samples = self->samples + channel;
        level_grid_transform(grid, samples, self->channels, reach, size_min(end, reach + self->hop),
                             self->piece + channel * grid->bins);
        level_grid_transform(grid, samples, self->channels, first, end,
                             self->window + channel * grid->bins);
    }
    if (self->cross)
        add_cross_spectra(self, weight);
    else
        for (size_t way = 0; way < self->count * EARS; way++)
            filter_piece(self, way / EARS, way % EARS, weight);
    return true;
}

/* One piece stands for a run of them. It is drawn by its share of their energy and scaled up to
 * the whole, so that a rare loud passage is neither missed nor overrated. */
static bool add_one_of(analysis *self, size_t first, size_t end, vahd_error *error)
{
    double total = 0, drawn_energy = 0;
    size_t drawn = first;
    for (size_t start = first; start < end; start += self->hop) {
        const size_t frames = size_min(self->hop, end - start);
        if (!sound_read(self->played->samples, start, frames, self->samples, error))
            return false;
        double energy = 0;
        for (size_t n = 0; n < frames * self->channels; n++)
            energy += (double)self->samples[n] * self->samples[n];
        total += energy;
        if (erand48(self->seed) * total < energy) {
            drawn = start;
            drawn_energy = energy;
        }
    }
    return drawn_energy == 0 || add_piece(self, drawn, total / drawn_energy, error);
}

static bool allocate_sums(analysis *self, size_t pieces, vahd_error *error)
{
    const size_t pairs = self->channels * (self->channels + 1) / 2, bins = self->grid->bins;
    const size_t cross_cost = (pieces + EARS * self->count) * pairs;
    const size_t filter_cost = pieces * self->count * EARS * 2 * self->channels;
    if (cross_cost < filter_cost && (double)(pairs * bins * sizeof(wide_bin)) <= most_cross_bytes)
        return (self->cross = allocate(pairs * bins, sizeof(wide_bin), error));
    return (self->filtered = allocate(2 * bins, sizeof(wide_bin), error));
}

static bool analyse(analysis *self, vahd_error *error)
{
    const level_grid *grid = self->grid;
    const size_t run = divide_up(self->frames, (size_t)(analysed_seconds * grid->rate)) * self->hop;
    if (!(self->samples = allocate(grid->size * self->channels, sizeof(float), error)) ||
        !(self->piece = allocate(self->channels * grid->bins, sizeof(level_bin), error)) ||
        !(self->window = allocate(self->channels * grid->bins, sizeof(level_bin), error)) ||
        !allocate_sums(self, divide_up(self->frames, run), error))
        return false;
    for (size_t first = 0; first < self->frames; first += run)
        if (!(run == self->hop
                  ? add_piece(self, first, 1, error)
                  : add_one_of(self, first, size_min(first + run, self->frames), error)))
            return false;
    for (size_t transfer = 0; self->cross && transfer < self->count; transfer++)
        apply_cross_spectra(self, transfer);
    return true;
}

bool level_energy_measure(const cue *played, const level_transfer *transfers, size_t count,
                          level_grid *grid, ear_energy *energies, vahd_error *error)
{
    analysis self = {.played = played,
                     .transfers = transfers,
                     .count = count,
                     .grid = grid,
                     .energies = energies,
                     .channels = sound_channels(played->samples),
                     .frames = sound_span(played->samples),
                     .hop = grid->size - 2 * grid->reach,
                     .seed = {1, 2, 3}};
    memset(energies, 0, count * sizeof *energies);
    const bool done = self.frames == 0 || analyse(&self, error);
    free(self.samples);
    free(self.piece);
    free(self.window);
    free(self.cross);
    free(self.filtered);
    return done;
}
