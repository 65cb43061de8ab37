#include "core/memory.h"
#include "design/rigid_sphere.h"
#include "design/vah/steering_kinds.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_DISTANCE 2.0  /* metres from the centre; more is taken for another unit */
#define RADIUS_TOLERANCE 0.02 /* as a share of the radius */

steering *steering_allocate(steering_kind kind, double rate, size_t directions,
                            const vector3 *positions, size_t microphones, vahd_error *error)
{
    steering *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (steering){.kind = kind, .rate = rate, .microphones = microphones, .level = 1};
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
    response_set_free(self->responses);
    free(self->towards);
    free(self->ring);
    free(self->positions);
    free(self);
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
    return self;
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
        good = steering_measured_spectra(self, size, spectra, error);
    if (good)
        return spectra;
    free(spectra);
    return NULL;
}
