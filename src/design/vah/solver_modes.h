/* The array's modes: at each frequency, the eigenvectors of the mean of conj(d) d^T over the
 * steering vectors d. A mode's eigenvalue is its mean white noise gain, and in this basis both the
 * squared error and the WNG bound are sums over the modes. */
#pragma once

#include "design/vah/solver_lanes.h"
#include "design/vah/steering.h"

typedef struct {
    size_t bins, directions, microphones;
    float *gains; /* [bins][microphones]: the eigenvalues, ascending */
    /* [bins][directions + microphones][real, imaginary][microphones]. A column is a mode: its
     * response to each direction, then its weights. */
    float *basis;
} array_modes;

/* On the bins of a transform of `size` points. */
array_modes *array_modes_create(const steering *array, size_t size, vahd_error *error);
/* Accepts NULL. */
void array_modes_free(array_modes *self);

/* The highest mean WNG that any weights have, as a power ratio. */
float array_modes_best_gain(const array_modes *self, size_t bin);

/* rows[directions + microphones] to coefficients[microphones], by the basis's conjugate transpose.
 * `coefficients` needs room for twice as many. */
void array_modes_analyse(const array_modes *self, size_t bin, const lanes *rows,
                         lanes *coefficients);
/* The way back, by the basis itself. */
void array_modes_combine(const array_modes *self, size_t bin, lanes *coefficients, lanes *rows);
