#include "design/vah/steering.h"

#include "core/memory.h"
#include "design/alignment.h"
#include "design/neighbours.h"
#include "design/rigid_sphere.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LARGEST_DISTANCE 2.0  /* metres from the centre; more is taken for another unit */
#define RADIUS_TOLERANCE 0.02 /* as a share of the radius */
#define RING_TOLERANCE 1.0    /* degrees of elevation */
/* In Hz: loudspeakers work here, and an array of a head's size hardly disturbs the field. */
#define LEVEL_FROM 200.0
#define LEVEL_TO 500.0

enum {
    FEWEST_IN_RING = 3,
    SPHERE_DIRECTIONS = 400
};

/* With room for `directions`, and a copy of the positions. */
static steering *steering_allocate(steering_kind kind, double rate, size_t directions,
                                   const vector3 *positions, size_t microphones, vahd_error *error)
{
    steering *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self =
        (steering){.kind = kind, .rate = rate, .microphones = microphones, .level = 1, .stride = 1};
    if (!(self->towards = allocate(directions, sizeof *self->towards, error)) ||
        !(self->ring = allocate(directions, sizeof *self->ring, error)) ||
        !(self->positions = allocate(microphones, sizeof *positions, error))) {
        steering_free(self);
        return NULL;
    }
    memcpy(self->positions, positions, microphones * sizeof *positions);
    return self;
}

void steering_free(steering *self)
{
    if (!self)
        return;
    steering_free(self->sphere);
    response_set_free(self->responses);
    free(self->towards);
    free(self->ring);
    free(self->positions);
    free(self);
}

static steering *steering_like(const steering *other, size_t directions, vahd_error *error)
{
    steering *self = steering_allocate(other->kind, other->rate, directions, other->positions,
                                       other->microphones, error);
    if (self) {
        self->directions = directions;
        self->radius = other->radius;
        self->delay = other->delay;
        self->level = other->level;
    }
    return self;
}

static bool add_sphere(steering *self, vahd_error *error)
{
    self->sphere = steering_like(self, SPHERE_DIRECTIONS, error);
    for (size_t d = 0; self->sphere && d < SPHERE_DIRECTIONS; d++) {
        const angles point = spiral_direction(d, SPHERE_DIRECTIONS);
        self->sphere->towards[d] = vector_from_direction(point.yaw, point.pitch);
    }
    return self->sphere != NULL;
}

size_t steering_azimuths(const steering *self)
{
    size_t most = 0;
    for (size_t d = 0, first = 0; d < self->directions; d++) {
        first = self->ring[d] == self->ring[first] ? first : d;
        most = size_max(most, d + 1 - first);
    }
    return most;
}

steering *steering_refine(const steering *model, size_t stride, vahd_error *error)
{
    steering *self = steering_like(model, model->directions * stride, error);
    if (!self)
        return NULL;
    self->stride = stride;
    const double step = 360 / (double)(steering_azimuths(model) * stride);
    for (size_t d = 0; d < self->directions; d++) {
        const quaternion turn = quaternion_from_angles((angles){step * (double)(d % stride), 0, 0});
        self->towards[d] = quaternion_rotate(turn, model->towards[d / stride]);
        self->ring[d] = model->ring[d / stride];
    }
    return self;
}

static bool check_distances(const vector3 *positions, size_t count, bool on_sphere, double *radius,
                            vahd_error *error)
{
    size_t nearest = 0, farthest = 0;
    double sum = 0;
    for (size_t m = 0; m < count; m++) {
        const double distance = vector_length(positions[m]);
        nearest = distance < vector_length(positions[nearest]) ? m : nearest;
        farthest = distance > vector_length(positions[farthest]) ? m : farthest;
        sum += distance;
    }
    const double least = vector_length(positions[nearest]);
    const double most = vector_length(positions[farthest]);
    if (most > LARGEST_DISTANCE)
        return fail_input(error,
                          "microphone %zu is %.4g m from the centre; give metres, from the point "
                          "where the head would be",
                          farthest + 1, most);
    if (on_sphere && most - least >= 2 * RADIUS_TOLERANCE * most)
        return fail_input(error,
                          "microphone %zu is %.4g m from the centre and microphone %zu is %.4g m, "
                          "so they are not on one sphere; measure from the sphere's centre",
                          nearest + 1, least, farthest + 1, most);
    *radius = on_sphere ? sum / (double)count : 0;
    return true;
}

steering *steering_from_positions(const vector3 *positions, size_t microphones, bool on_sphere,
                                  calibration_rings rings, double rate, vahd_error *error)
{
    double radius = 0;
    if (!check_distances(positions, microphones, on_sphere, &radius, error))
        return NULL;
    steering *self =
        steering_allocate(on_sphere ? STEERING_RIGID_SPHERE : STEERING_FREE_FIELD, rate,
                          rings.count * rings.azimuths, positions, microphones, error);
    if (!self)
        return NULL;
    self->radius = radius;
    for (size_t r = 0; r < rings.count; r++) {
        const size_t azimuths = fabs(rings.elevations[r]) == 90 ? 1 : rings.azimuths;
        for (size_t a = 0; a < azimuths; a++) {
            self->ring[self->directions] = r;
            self->towards[self->directions++] =
                vector_from_direction(360 * (double)a / (double)azimuths, rings.elevations[r]);
        }
    }
    if (add_sphere(self, error))
        return self;
    steering_free(self);
    return NULL;
}

static double wavenumber(const steering *self, size_t bin, size_t size)
{
    return 2 * M_PI * self->rate * (double)bin / (double)size / SPEED_OF_SOUND;
}

static void free_field_spectra(const steering *self, size_t size, double complex *spectra)
{
    for (size_t k = 0; k <= size / 2; k++)
        for (size_t d = 0; d < self->directions; d++)
            for (size_t m = 0; m < self->microphones; m++)
                *spectra++ = cexp(I * wavenumber(self, k, size) *
                                  vector_dot(self->towards[d], self->positions[m]));
}

static bool sphere_spectra(const steering *self, size_t size, double complex *spectra,
                           vahd_error *error)
{
    const size_t pairs = self->directions * self->microphones;
    const size_t most = rigid_sphere_terms(wavenumber(self, size / 2, size) * self->radius);
    double *polynomials = allocate(pairs * most, sizeof *polynomials, error);
    double complex *modes = polynomials ? allocate(most, sizeof *modes, error) : NULL;
    const bool good = modes != NULL;
    for (size_t i = 0; good && i < pairs; i++) {
        const vector3 place = self->positions[i % self->microphones];
        const double along = vector_dot(self->towards[i / self->microphones], place);
        legendre_polynomials(along / vector_length(place), most, polynomials + i * most);
    }
    for (size_t k = 0; good && k <= size / 2; k++) {
        const double ka = wavenumber(self, k, size) * self->radius;
        const size_t terms = rigid_sphere_terms(ka);
        rigid_sphere_modes(ka, terms, modes);
        for (size_t i = 0; i < pairs; i++)
            *spectra++ = rigid_sphere_pressure(modes, polynomials + i * most, terms);
    }
    free(modes);
    free(polynomials);
    return good;
}

static bool is_at(vector3 source, double elevation)
{
    return fabs(vector_direction(source).pitch - elevation) <= RING_TOLERANCE;
}

static bool fail_missing_ring(const response_set *measured, double elevation, size_t found,
                              vahd_error *error)
{
    char list[160] = "";
    for (int degree = -90; degree <= 90; degree++) {
        size_t sources = 0;
        for (size_t s = 0; s < measured->shape.sources; s++)
            sources += lround(vector_direction(measured->source_positions[s]).pitch) == degree;
        const bool present = sources >= FEWEST_IN_RING && degree != elevation;
        const size_t used = strlen(list);
        if (present && used + 12 < sizeof list)
            snprintf(list + used, sizeof list - used, "%s%d", used ? ", " : "", degree);
        else if (present && list[used - 1] != '.')
            snprintf(list + used, sizeof list - used, " ...");
    }
    return fail_input(error,
                      "calibration at elevation %g needs a ring of directions, but %zu of the %zu "
                      "measured lie there; %s%s",
                      elevation, found, measured->shape.sources,
                      *list ? "choose --elevations among " : "measure the array from all around",
                      list);
}

static bool is_new(const steering *self, vector3 towards)
{
    for (size_t d = 0; d < self->directions; d++)
        if (vector_angle(self->towards[d], towards) <= NEIGHBOUR_MATCH)
            return false;
    return true;
}

/* sources[d] receives the measurement that direction d stands for. */
static bool add_ring(steering *self, const response_set *measured, size_t ring, double elevation,
                     size_t *sources, vahd_error *error)
{
    const size_t first = self->directions;
    for (size_t s = 0; s < measured->shape.sources; s++) {
        const vector3 place = measured->source_positions[s];
        if (vector_length(place) == 0)
            return fail_input(
                error, "source %zu has no direction; use a SOFA file with source positions", s + 1);
        if (!is_at(place, elevation) || !is_new(self, place))
            continue;
        sources[self->directions] = s;
        self->ring[self->directions] = ring;
        self->towards[self->directions++] = vector_scale(place, 1 / vector_length(place));
    }
    const size_t found = self->directions - first;
    return found >= (fabs(elevation) == 90 ? 1 : FEWEST_IN_RING) ||
           fail_missing_ring(measured, elevation, found, error);
}

/* sources[d] is the measurement that direction d stands for. */
static bool copy_responses(steering *self, const response_set *measured, const size_t *sources,
                           vahd_error *error)
{
    response_shape shape = measured->shape;
    shape.sources = self->directions;
    self->responses = response_set_create(shape, error);
    for (size_t d = 0; self->responses && d < shape.sources; d++)
        memcpy(response_set_at(self->responses, d, 0), response_set_at(measured, sources[d], 0),
               shape.receivers * shape.taps * sizeof(float));
    return self->responses != NULL;
}

static bool copy_rings(steering *self, const response_set *measured, calibration_rings rings,
                       vahd_error *error)
{
    size_t *sources = allocate(measured->shape.sources, sizeof *sources, error);
    bool good = sources != NULL;
    for (size_t r = 0; good && r < rings.count; r++)
        good = add_ring(self, measured, r, rings.elevations[r], sources, error);
    good = good && copy_responses(self, measured, sources, error);
    free(sources);
    return good;
}

/* The nearest measurement stands for each direction of the sphere. */
static bool copy_sphere(steering *self, const response_set *measured, vahd_error *error)
{
    const size_t count = measured->shape.sources;
    vector3 *grid = allocate(count, sizeof *grid, error);
    if (!grid)
        return false;
    for (size_t s = 0; s < count; s++)
        grid[s] = vector_scale(measured->source_positions[s],
                               1 / vector_length(measured->source_positions[s]));
    const bool good = !grid_covers_sphere(grid, count) || add_sphere(self, error);
    size_t sources[SPHERE_DIRECTIONS] = {0};
    for (size_t d = 0; self->sphere && d < SPHERE_DIRECTIONS; d++)
        sources[d] = neighbours_nearest(grid, count, self->sphere->towards[d]).index[0];
    free(grid);
    return good && (!self->sphere || copy_responses(self->sphere, measured, sources, error));
}

static double band_power(const real_fft *fft, double rate)
{
    const double per_hertz = (double)fft->size / rate;
    const size_t last = size_min((size_t)(LEVEL_TO * per_hertz), fft->bins - 1);
    const size_t first = size_min((size_t)ceil(LEVEL_FROM * per_hertz), last);
    double sum = 0;
    for (size_t k = first; k <= last; k++)
        sum += squared_magnitude(fft->spectrum[k]);
    return sum / (double)(last - first + 1);
}

/* The flight from the loudspeaker would not fit into the weights, and the bound on the white noise
 * gain presumes microphones of unit gain. Arrivals are weighted so that a dead one does no harm. */
static bool find_delay_and_level(steering *self, vahd_error *error)
{
    const size_t taps = self->responses->shape.taps, pairs = self->directions * self->microphones;
    const size_t least = size_max(2 * taps, (size_t)(self->rate / 50));
    real_fft *fft = real_fft_create(real_fft_good_size(least), error);
    double *scratch = fft ? allocate(fft->size, sizeof *scratch, error) : NULL;
    const bool good = scratch != NULL;
    double power = 0, moment = 0;
    for (size_t i = 0; good && i < pairs; i++) {
        const float *response = self->responses->samples + i * taps;
        real_fft_of(fft, response, taps);
        const double own = band_power(fft, self->rate);
        power += own;
        moment += own * arrival_time(fft, scratch, response, taps);
    }
    free(scratch);
    real_fft_free(fft);
    if (!good)
        return false;
    if (power == 0)
        return fail_input(error, "the responses are silent from %g to %g Hz; measure them again",
                          LEVEL_FROM, LEVEL_TO);
    self->delay = moment / power;
    self->level = sqrt(power / (double)pairs);
    return true;
}

steering *steering_from_responses(const response_set *measured, calibration_rings rings,
                                  vahd_error *error)
{
    const response_shape shape = measured->shape;
    steering *self = steering_allocate(STEERING_MEASURED, shape.rate, shape.sources,
                                       measured->receiver_positions, shape.receivers, error);
    if (self && copy_rings(self, measured, rings, error) && find_delay_and_level(self, error) &&
        copy_sphere(self, measured, error))
        return self;
    steering_free(self);
    return NULL;
}

static bool measured_spectra(const steering *self, size_t size, double complex *spectra,
                             vahd_error *error)
{
    real_fft *fft = real_fft_create(size, error);
    if (!fft)
        return false;
    const size_t taps = self->responses->shape.taps, pairs = self->directions * self->microphones;
    for (size_t i = 0; i < pairs; i++) {
        aligned_spectrum(fft, self->responses->samples + i * taps, taps, self->delay);
        for (size_t k = 0; k < fft->bins; k++)
            spectra[k * pairs + i] = fft->spectrum[k] / self->level;
    }
    real_fft_free(fft);
    return true;
}

double complex *steering_spectra(const steering *self, size_t size, vahd_error *error)
{
    double complex *spectra =
        allocate((size / 2 + 1) * self->directions * self->microphones, sizeof *spectra, error);
    if (!spectra)
        return NULL;
    bool good = true;
    if (self->kind == STEERING_FREE_FIELD)
        free_field_spectra(self, size, spectra);
    else if (self->kind == STEERING_RIGID_SPHERE)
        good = sphere_spectra(self, size, spectra, error);
    else
        good = measured_spectra(self, size, spectra, error);
    if (good)
        return spectra;
    free(spectra);
    return NULL;
}
