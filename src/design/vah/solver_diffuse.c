#include "design/vah/solver_diffuse.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/linear_algebra.h"

#include <stdlib.h>

/* Hz. Higher up a head's diffuse coherence is near zero, and the ear does not follow it. */
static const double COHERENCE_UP_TO = 2000;
/* The slope of the coherence's cost, relative to that of a wrong level in the ring of directions.
 */
static const float COHERENCE_SLOPE = 0.25F;
/* Both costs are quadratic up to an error of 1 / CURVATURE, and linear from there. */
static const float CURVATURE = 5;

struct diffuse_field {
    size_t microphones;
    float *covariance;        /* [bins][real, imaginary][microphones][microphones] */
    diffuse_response *wanted; /* [bins] */
};

typedef struct {
    diffuse_field *field;
    size_t directions;
    const double complex *spectra; /* [bins][directions][microphones] */
} averaging;

static bool average_bin(void *context, size_t bin, size_t worker, vahd_error *error)
{
    (void)worker, (void)error;
    const averaging *job = context;
    const size_t count = job->field->microphones, entries = count * count;
    const double complex *steer = job->spectra + bin * job->directions * count;
    float *re = job->field->covariance + 2 * bin * entries, *im = re + entries;
    for (size_t row = 0; row < count; row++)
        for (size_t column = 0; column <= row; column++) {
            double real = 0, imaginary = 0;
            for (const double complex *d = steer; d < steer + job->directions * count; d += count) {
                real += creal(d[row]) * creal(d[column]) + cimag(d[row]) * cimag(d[column]);
                imaginary += creal(d[row]) * cimag(d[column]) - cimag(d[row]) * creal(d[column]);
            }
            re[column * count + row] = re[row * count + column] =
                (float)(real / (double)job->directions);
            im[column * count + row] = (float)(-imaginary / (double)job->directions);
            im[row * count + column] = (float)(imaginary / (double)job->directions);
        }
    return true;
}

diffuse_field *diffuse_field_create(const steering *sphere, const target *wanted, size_t size,
                                    vahd_error *error)
{
    diffuse_field *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    const size_t bins = size / 2 + 1, count = self->microphones = sphere->microphones;
    double complex *spectra = steering_spectra(sphere, size, error);
    const bool ok = spectra &&
                    (self->covariance = allocate(bins, 2 * count * count * sizeof(float), error)) &&
                    (self->wanted = allocate(bins, sizeof *self->wanted, error)) &&
                    target_diffuse(wanted, size, self->wanted, error) &&
                    parallel_run(average_bin, &(averaging){self, sphere->directions, spectra}, bins,
                                 NULL, NULL, error);
    free(spectra);
    if (ok)
        return self;
    diffuse_field_free(self);
    return NULL;
}

void diffuse_field_free(diffuse_field *self)
{
    if (!self)
        return;
    free(self->covariance);
    free(self->wanted);
    free(self);
}

/* Leaves covariance times filters in the first half of product[2 * microphones]. */
static void multiply(const diffuse_field *self, size_t bin, const lanes *filters, lanes *product)
{
    const size_t count = self->microphones;
    matrix_multiply(self->covariance + 2 * bin * count * count, false, (const float *)filters,
                    2 * count, count, 2 * (size_t)LANES, (float *)product);
    for (size_t m = 0; m < count; m++) {
        const lanes imaginary = product[count + m];
        for (size_t l = 0; l < LANES; l++) {
            product[m].re[l] -= imaginary.im[l];
            product[m].im[l] += imaginary.re[l];
        }
    }
}

/* The same for the level's cost. It gives way at low frequencies, where the SD bounds can be met.
 */
static float level_slope(double frequency)
{
    return frequency < 2000 ? 0.1F : frequency < 4500 ? 0.15F : 0.75F;
}

void diffuse_descend(const batch *pairs, size_t bin, const lanes *filters, float step,
                     lanes *scratch, lanes *rows)
{
    const diffuse_field *self = pairs->problem->diffuse;
    const diffuse_response wanted = self->wanted[bin];
    multiply(self, bin, filters, scratch);
    /* The other ear of an orientation is in lane l ^ 1. */
    float powers[LANES] = {0}, cross[LANES] = {0}, own[LANES] = {0}, other[LANES] = {0};
    for (size_t m = 0; m < self->microphones; m++)
        for (size_t l = 0; l < LANES; l++) {
            powers[l] += times_conjugate(in_lane(&filters[m], l), in_lane(&scratch[m], l)).re;
            /* Rounding can make the form negative for weights that nearly cancel. */
            powers[l] += 1e-5F * power(in_lane(&filters[m], l));
            cross[l] += times_conjugate(in_lane(&filters[m], l), in_lane(&scratch[m], l ^ 1)).re;
        }
    const double f = problem_frequency(pairs->problem, bin);
    const float width = f < COHERENCE_UP_TO ? COHERENCE_SLOPE : 0;
    for (size_t l = 0; l < pairs->used; l++) {
        const float level = sqrtf(greater(powers[l], 0)) + 1e-20F,
                    beside = sqrtf(greater(powers[l ^ 1], 0)) + 1e-20F;
        const float aim =
            sqrtf((float)wanted.power[l % EARS]) * pairs->scale[bin][l] / pairs->rms[bin][l];
        const float coherence = cross[l] / level / beside;
        const float too_loud =
            level_slope(f) * clamped((level - aim) / (level + aim) * CURVATURE, -1, 1);
        const float too_narrow =
            width * clamped((coherence - (float)wanted.coherence) * CURVATURE, -1, 1);
        own[l] = step * (too_loud - too_narrow * coherence) / level;
        other[l] = step * too_narrow / beside;
    }
    for (size_t m = 0; m < self->microphones; m++)
        for (size_t l = 0; l < LANES; l++) {
            rows[m].re[l] -= own[l] * scratch[m].re[l] + other[l] * scratch[m].re[l ^ 1];
            rows[m].im[l] -= own[l] * scratch[m].im[l] + other[l] * scratch[m].im[l ^ 1];
        }
}
