#include "design/vah/target.h"

#include "core/memory.h"
#include "design/alignment.h"
#include "design/hrir_interpolation.h"
#include "design/vah/hrir_smoothing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In degrees. A direction is distant if it lies this far outside the grid, or from any point. */
#define LARGEST_MISS 2.0
#define LARGEST_GAP 20.0

enum {
    DIFFUSE_DIRECTIONS = 600
};

struct target {
    const filter_set *given;
    target_options options;
    hrir_interpolator *hrirs;
    filter_set *smoothed;
    double delay, lead; /* samples: common to the HRIRs as given; added by smoothing */
};

static bool smooth(target *self, vahd_error *error)
{
    hrir_interpolator *hrirs = self->hrirs;
    self->smoothed = hrirs_smooth(hrirs->set, hrirs->arrivals, &self->lead, error);
    if (!self->smoothed)
        return false;
    hrirs->set = self->smoothed;
    for (size_t i = 0; i < hrirs->set->shape.positions * EARS; i++)
        hrirs->arrivals[i] += self->lead;
    return true;
}

target *target_create(const filter_set *hrirs, target_options options, vahd_error *error)
{
    target *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (target){.given = hrirs, .options = options};
    self->hrirs = hrir_interpolator_create(hrirs, error);
    if (self->hrirs) {
        self->delay = hrir_common_delay(self->hrirs);
        if (!options.smoothing || smooth(self, error))
            return self;
    }
    target_free(self);
    return NULL;
}

void target_free(target *self)
{
    if (!self)
        return;
    hrir_interpolator_free(self->hrirs);
    if (self->smoothed)
        filter_set_free(self->smoothed);
    free(self);
}

vector3 target_direction(const target *self, angles head, vector3 towards)
{
    if (self->options.turn == TURN_RIGID)
        return quaternion_rotate(quaternion_conjugate(quaternion_from_angles(head)), towards);
    const angles source = vector_direction(towards);
    return vector_from_direction(source.yaw - head.yaw, source.pitch - head.pitch);
}

/* Each ring has its own floor. Its directions follow one another. */
static void fill_notches(const steering *array, size_t bins, double complex *spectra)
{
    for (size_t first = 0, end = 0; first < array->directions; first = end) {
        while (end < array->directions && array->ring[end] == array->ring[first])
            end++;
        for (size_t k = 0; k < bins; k++)
            pattern_fill_notches(spectra + k * array->directions + first, end - first);
    }
}

bool target_spectra(const target *self, const steering *array, angles head, size_t ear, size_t size,
                    double complex *spectra, vahd_error *error)
{
    const size_t directions = array->directions;
    real_fft *fft = real_fft_create(size, error);
    double *scratch = fft ? allocate(fft->bins, sizeof *scratch, error) : NULL;
    double complex *one = scratch ? allocate(fft->bins, sizeof *one, error) : NULL;
    const bool good = one != NULL;
    for (size_t d = 0; good && d < directions; d++) {
        const neighbours from =
            hrir_neighbours(self->hrirs, target_direction(self, head, array->towards[d]));
        hrir_interpolate(self->hrirs, &from, ear, self->delay + self->lead, fft, scratch, one);
        for (size_t k = 0; k < fft->bins; k++)
            spectra[k * directions + d] = one[k];
    }
    if (good && self->options.smoothing)
        fill_notches(array, fft->bins, spectra);
    free(one);
    free(scratch);
    real_fft_free(fft);
    return good;
}

const filter_set *target_hrirs(const target *self)
{
    return self->given;
}

bool target_covers_sphere(const target *self)
{
    return grid_covers_sphere(self->hrirs->directions, self->given->shape.positions);
}

bool target_diffuse(const target *self, size_t size, diffuse_response *responses, vahd_error *error)
{
    const filter_set *set = self->given;
    real_fft *fft = real_fft_create(size, error);
    double complex *left = fft ? allocate(fft->bins, sizeof *left, error) : NULL;
    const bool good = left != NULL;
    memset(responses, 0, (size / 2 + 1) * sizeof *responses);
    for (size_t d = 0; good && d < DIFFUSE_DIRECTIONS; d++) {
        const angles point = spiral_direction(d, DIFFUSE_DIRECTIONS);
        const size_t nearest = neighbours_nearest(self->hrirs->directions, set->shape.positions,
                                                  vector_from_direction(point.yaw, point.pitch))
                                   .index[0];
        aligned_spectrum(fft, filter_set_response(set, nearest, 0, EAR_LEFT), set->shape.taps, 0);
        memcpy(left, fft->spectrum, fft->bins * sizeof *left);
        aligned_spectrum(fft, filter_set_response(set, nearest, 0, EAR_RIGHT), set->shape.taps, 0);
        for (size_t k = 0; k < fft->bins; k++) {
            responses[k].power[EAR_LEFT] += squared_magnitude(left[k]) / DIFFUSE_DIRECTIONS;
            responses[k].power[EAR_RIGHT] +=
                squared_magnitude(fft->spectrum[k]) / DIFFUSE_DIRECTIONS;
            responses[k].coherence += creal(left[k] * conj(fft->spectrum[k])) / DIFFUSE_DIRECTIONS;
        }
    }
    for (diffuse_response *at = responses; good && at < responses + fft->bins; at++)
        at->coherence /= fmax(sqrt(at->power[EAR_LEFT] * at->power[EAR_RIGHT]), 1e-30);
    free(left);
    real_fft_free(fft);
    return good;
}

static void write_description(target_match *match, const filter_set *set)
{
    char *text = match->description;
    snprintf(text, sizeof match->description,
             "Of the HRTFs needed, %zu were measured and %zu interpolated from time-aligned "
             "neighbours.",
             match->matched, match->interpolated);
    if (!match->distant)
        return;
    double lowest = 90, highest = -90;
    for (size_t i = 0; i < set->shape.positions; i++) {
        lowest = fmin(lowest, set->grid[i].pitch);
        highest = fmax(highest, set->grid[i].pitch);
    }
    const size_t used = strlen(text);
    snprintf(text + used, sizeof match->description - used,
             " For %zu more the set (%zu directions, elevations %.4g to %.4g) has none near: the "
             "nearest ones stand in, up to %.1f degrees away.",
             match->distant, set->shape.positions, lowest, highest, match->largest_gap);
}

target_match target_describe(const target *self, const steering *array, const angles *heads,
                             size_t count)
{
    target_match match = {.delay = self->delay};
    for (size_t h = 0; h < count; h++)
        for (size_t d = 0; d < array->directions; d++) {
            const neighbours from =
                hrir_neighbours(self->hrirs, target_direction(self, heads[h], array->towards[d]));
            match.largest_gap = fmax(match.largest_gap, from.gap);
            if (from.gap <= NEIGHBOUR_MATCH)
                match.matched++;
            else if (from.miss <= LARGEST_MISS && from.gap <= LARGEST_GAP)
                match.interpolated++;
            else
                match.distant++;
        }
    write_description(&match, self->hrirs->set);
    return match;
}
