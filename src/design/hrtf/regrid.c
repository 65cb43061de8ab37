#include "design/hrtf/regrid.h"

#include "core/memory.h"
#include "core/parallel.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    real_fft *fft;
    double *scratch;          /* [bins] */
    double complex *spectrum; /* [bins] */
} workspace;

typedef struct {
    const regrid_plan *plan;
    filter_set *result;
    size_t fft_size;
    workspace spaces[MAX_WORKERS]; /* each made by the worker that uses it */
} regridding;

set_shape regrid_shape(const regrid_plan *plan)
{
    set_shape shape = plan->measured->set->shape;
    shape.positions = plan->count;
    return shape;
}

static bool prepare(workspace *space, size_t fft_size, vahd_error *error)
{
    return space->spectrum ||
           ((space->fft = real_fft_create(fft_size, error)) &&
            (space->scratch = allocate(space->fft->bins, sizeof *space->scratch, error)) &&
            (space->spectrum = allocate(space->fft->bins, sizeof *space->spectrum, error)));
}

static void interpolate(const hrir_interpolator *measured, const neighbours *from, size_t ear,
                        workspace *space, float *response)
{
    real_fft *fft = space->fft;
    hrir_interpolate(measured, from, ear, 0, fft, space->scratch, space->spectrum);
    memcpy(fft->spectrum, space->spectrum, fft->bins * sizeof *fft->spectrum);
    real_fft_inverse(fft);
    for (size_t n = 0; n < measured->set->shape.taps; n++)
        response[n] = (float)fft->time[n];
}

static bool make_direction(void *context, size_t index, size_t worker, vahd_error *error)
{
    regridding *job = context;
    const hrir_interpolator *measured = job->plan->measured;
    const regrid_point *point = &job->plan->points[index];
    if (!prepare(&job->spaces[worker], job->fft_size, error))
        return false;
    job->result->grid[index] = point->direction;
    for (size_t ear = 0; ear < EARS; ear++) {
        float *response = filter_set_response(job->result, index, 0, ear);
        if (point->from.count == 1)
            memcpy(response, filter_set_response(measured->set, point->from.index[0], 0, ear),
                   measured->set->shape.taps * sizeof *response);
        else
            interpolate(measured, &point->from, ear, &job->spaces[worker], response);
    }
    return true;
}

filter_set *regrid_run(regrid_plan *plan, progress *listener, vahd_error *error)
{
    const filter_set *set = plan->measured->set;
    /* Twice the length, so that what a shift moves past either end does not come back in. */
    regridding job = {.plan = plan, .fft_size = real_fft_good_size(2 * set->shape.taps)};
    const bool reuses_spectra = plan->count > set->shape.positions;
    const bool done =
        (job.result = filter_set_create(regrid_shape(plan), error)) &&
        (!reuses_spectra || hrir_interpolator_keep_spectra(plan->measured, job.fft_size, error)) &&
        parallel_run(make_direction, &job, plan->count, listener, "interpolating", error);
    for (size_t worker = 0; worker < MAX_WORKERS; worker++) {
        real_fft_free(job.spaces[worker].fft);
        free(job.spaces[worker].scratch);
        free(job.spaces[worker].spectrum);
    }
    if (!done) {
        filter_set_free(job.result);
        return NULL;
    }
    memcpy(job.result->convention, set->convention, sizeof set->convention);
    return job.result;
}
