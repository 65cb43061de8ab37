/* What an array's microphones receive from each calibration direction, relative to the sound that
 * its centre would receive without the array. A signal that leads by t has the spectrum
 * exp(+i omega t), as in dsp/real_fft.h. */
#pragma once

#include "core/response_set.h"

#include <complex.h>

typedef enum {
    STEERING_FREE_FIELD,
    STEERING_RIGID_SPHERE,
    STEERING_MEASURED
} steering_kind;

typedef struct {
    size_t count;
    const double *elevations; /* [count], degrees */
    size_t azimuths;          /* at each of them, evenly from 0; a measurement has its own */
} calibration_rings;

/* Constant once made: any thread may read it. */
typedef struct steering {
    steering_kind kind;
    double rate; /* Hz */
    size_t directions, microphones;
    vector3 *towards;   /* [directions]: unit vectors to the sources, along the array's axes */
    size_t *ring;       /* [directions]: the index of its elevation, in rising order */
    vector3 *positions; /* [microphones], in metres */
    double radius;      /* of the rigid sphere */
    /* Measured: the calibration directions' responses, and what is taken out of their spectra. */
    response_set *responses;
    double delay; /* samples */
    double level; /* as a factor */
    /* Every `stride`-th direction is a calibration direction; steering_refine() adds the others. */
    size_t stride;
    /* The same array for directions all over the sphere, or NULL if it was not measured there. */
    struct steering *sphere;
} steering;

/* Plane waves at omnidirectional microphones. With `on_sphere` these lie on a rigid sphere around
 * the origin. */
steering *steering_from_positions(const vector3 *positions, size_t microphones, bool on_sphere,
                                  calibration_rings rings, double rate, vahd_error *error);
/* Copies the responses at the rings' elevations. */
steering *steering_from_responses(const response_set *measured, calibration_rings rings,
                                  vahd_error *error);
/* For a model of the array: each direction is followed by `stride` - 1 more, evenly spaced in
 * azimuth on the way to the next. The result has no `sphere`. */
steering *steering_refine(const steering *model, size_t stride, vahd_error *error);
/* The number of directions in the fullest ring. */
size_t steering_azimuths(const steering *self);
/* Accepts NULL. */
void steering_free(steering *self);

/* [size / 2 + 1][directions][microphones], at the frequencies k rate / size. `size` is even.
 * Release the result with free(). */
double complex *steering_spectra(const steering *self, size_t size, vahd_error *error);
