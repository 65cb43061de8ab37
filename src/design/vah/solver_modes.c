#include "design/vah/solver_modes.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/linear_algebra.h"

#include <stdlib.h>

typedef struct {
    array_modes *modes;
    const double complex *spectra; /* [bins][directions][microphones] */
} decomposition;

static float *basis_at(const array_modes *self, size_t bin)
{
    return self->basis + bin * (self->directions + self->microphones) * 2 * self->microphones;
}

static void store_mode(const array_modes *self, size_t bin, const double complex *steer,
                       size_t mode, const double complex *vector)
{
    const size_t count = self->microphones;
    float *column = basis_at(self, bin) + mode;
    for (size_t row = 0; row < self->directions + count; row++) {
        double complex value = 0;
        if (row >= self->directions)
            value = vector[row - self->directions];
        else
            for (size_t m = 0; m < count; m++)
                value += steer[row * count + m] * vector[m];
        column[2 * row * count] = (float)creal(value);
        column[(2 * row + 1) * count] = (float)cimag(value);
    }
}

static bool decompose_bin(void *context, size_t bin, size_t worker, vahd_error *error)
{
    (void)worker;
    const decomposition *job = context;
    const array_modes *self = job->modes;
    const size_t count = self->microphones;
    const double complex *steer = job->spectra + bin * self->directions * count;
    /* One column to spare: some of OpenBLAS's kernels read past the last. */
    double complex *matrix = allocate(count * (count + 1), sizeof *matrix, error);
    double *values = allocate(count, sizeof *values, error);
    bool ok = matrix && values;
    for (const double complex *d = steer; ok && d < steer + self->directions * count; d += count)
        for (size_t column = 0; column < count; column++)
            for (size_t row = column; row < count; row++)
                matrix[column * count + row] += conj(d[row]) * d[column];
    ok = ok && matrix_eigenvectors(matrix, count, values, error);
    for (size_t mode = 0; ok && mode < count; mode++) {
        self->gains[bin * count + mode] = (float)fmax(values[mode] / (double)self->directions, 0);
        store_mode(self, bin, steer, mode, matrix + mode * count);
    }
    free(matrix);
    free(values);
    return ok;
}

array_modes *array_modes_create(const steering *array, size_t size, vahd_error *error)
{
    array_modes *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    const size_t bins = size / 2 + 1, count = array->microphones;
    *self = (array_modes){.bins = bins, .directions = array->directions, .microphones = count};
    double complex *spectra = NULL;
    const bool ok =
        linear_algebra_load(error) && (spectra = steering_spectra(array, size, error)) &&
        (self->gains = allocate(bins * count, sizeof(float), error)) &&
        (self->basis =
             allocate(bins * (array->directions + count), 2 * count * sizeof(float), error)) &&
        parallel_run(decompose_bin, &(decomposition){self, spectra}, bins, NULL, NULL, error);
    free(spectra);
    if (ok)
        return self;
    array_modes_free(self);
    return NULL;
}

void array_modes_free(array_modes *self)
{
    if (!self)
        return;
    free(self->gains);
    free(self->basis);
    free(self);
}

float array_modes_best_gain(const array_modes *self, size_t bin)
{
    return self->gains[(bin + 1) * self->microphones - 1];
}

/* Both complex products are one real product, in which the basis's real and imaginary halves each
 * meet both halves of the lanes. */

void array_modes_analyse(const array_modes *self, size_t bin, const lanes *rows,
                         lanes *coefficients)
{
    const size_t count = self->microphones;
    matrix_multiply(basis_at(self, bin), true, (const float *)rows, 2 * count,
                    self->directions + count, 2 * (size_t)LANES, (float *)coefficients);
    for (size_t mode = 0; mode < count; mode++) {
        const lanes imaginary = coefficients[count + mode];
        for (size_t l = 0; l < LANES; l++) {
            coefficients[mode].re[l] += imaginary.im[l];
            coefficients[mode].im[l] -= imaginary.re[l];
        }
    }
}

void array_modes_combine(const array_modes *self, size_t bin, lanes *coefficients, lanes *rows)
{
    const size_t count = self->microphones;
    for (size_t mode = 0; mode < count; mode++) {
        const lanes amount = coefficients[mode];
        for (size_t l = 0; l < LANES; l++) {
            coefficients[count + mode].re[l] = -amount.im[l];
            coefficients[count + mode].im[l] = amount.re[l];
        }
    }
    matrix_multiply(basis_at(self, bin), false, (const float *)coefficients,
                    self->directions + count, 2 * count, 2 * (size_t)LANES, (float *)rows);
}
