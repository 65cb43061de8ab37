#include "design/hrtf/regrid.h"

#include "core/memory.h"
#include "core/parallel.h"

#include <stdlib.h>
#include <string.h>

const char *const interpolation_names[] = {"nearest", "barycentric", NULL};

static regrid_plan *create_plan(const filter_set *set, size_t count, vahd_error *error)
{
    if (set->shape.kind != SET_FREE_FIELD) {
        error_set(error, VAHD_BAD_INPUT,
                  "only free-field sets can be interpolated, and this one holds head orientations "
                  "or one fixed filter; play it with the interpolation 'nearest', or give HRIRs");
        return NULL;
    }
    regrid_plan *plan = allocate(1, sizeof *plan, error);
    if (plan && (plan->measured = hrir_interpolator_create(set, error)) &&
        (plan->points = allocate(count, sizeof *plan->points, error))) {
        plan->count = count;
        return plan;
    }
    regrid_plan_free(plan);
    return NULL;
}

void regrid_plan_free(regrid_plan *plan)
{
    if (!plan)
        return;
    hrir_interpolator_free(plan->measured);
    free(plan->points);
    free(plan);
}

static vector3 vector_of(const regrid_point *point)
{
    return vector_from_direction(point->direction.yaw, point->direction.pitch);
}

typedef struct {
    regrid_plan *plan;
    interpolation_mode mode;
} search;

static bool find_one(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)worker, (void)error;
    const search *job = context;
    const hrir_interpolator *measured = job->plan->measured;
    regrid_point *point = &job->plan->points[index];
    if (point->from.count == 0)
        point->from = job->mode == INTERPOLATION_BARYCENTRIC
                          ? hrir_neighbours(measured, vector_of(point))
                          : neighbours_nearest(measured->directions, measured->set->shape.positions,
                                               vector_of(point));
    return true;
}

/* For the points that have none yet. Frees the plan on failure. */
static regrid_plan *find_neighbours(regrid_plan *plan, interpolation_mode mode, progress *listener,
                                    vahd_error *error)
{
    if (parallel_run(find_one, &(search){plan, mode}, plan->count, listener, "finding neighbours",
                     error))
        return plan;
    regrid_plan_free(plan);
    return NULL;
}

regrid_plan *regrid_plan_onto(const filter_set *set, const angles *directions, size_t count,
                              interpolation_mode mode, progress *listener, vahd_error *error)
{
    regrid_plan *plan = create_plan(set, count, error);
    if (!plan)
        return NULL;
    for (size_t i = 0; i < count; i++)
        plan->points[i].direction = directions[i];
    return find_neighbours(plan, mode, listener, error);
}

/* Rings of evenly spaced directions, symmetric about the horizontal, median and frontal planes and
 * with directions in each. Returns their number; `points` may be NULL. */
static size_t cover_sphere(double step, regrid_point *points)
{
    const long rings = lround(ceil(90 / step));
    size_t count = 0;
    for (long ring = -rings; ring <= rings; ring++) {
        const double elevation = 90 * (double)ring / (double)rings;
        const size_t azimuths =
            labs(ring) == rings ? 1 : 4 * (size_t)ceil((double)rings * cos(radians(elevation)));
        for (size_t i = 0; points && i < azimuths; i++)
            points[count + i].direction =
                (angles){wrap_degrees(360 * (double)i / (double)azimuths), elevation, 0};
        count += azimuths;
    }
    return count;
}

/* Those just off the measured region are moved onto its edge, so that a source far outside it finds
 * them as near as their measured neighbours. */
static void keep_between_measured(regrid_plan *plan, double step)
{
    const double half_step = 0.501 * step;
    size_t kept = plan->measured->set->shape.positions;
    for (size_t i = kept; i < plan->count; i++) {
        regrid_point point = plan->points[i];
        if (point.from.count < 2 || point.from.miss > half_step)
            continue;
        if (point.from.miss > 1e-6)
            point.direction = vector_direction(
                neighbours_direction(&point.from, plan->measured->directions, vector_of(&point)));
        if (point.from.gap > half_step)
            plan->points[kept++] = point;
    }
    plan->count = kept;
}

regrid_plan *regrid_plan_finer(const filter_set *set, double step, progress *listener,
                               vahd_error *error)
{
    const size_t measured = set->shape.positions;
    regrid_plan *plan = create_plan(set, measured + cover_sphere(step, NULL), error);
    if (!plan)
        return NULL;
    for (size_t i = 0; i < measured; i++)
        plan->points[i] = (regrid_point){set->grid[i], {.count = 1, .index = {i}, .weight = {1}}};
    cover_sphere(step, plan->points + measured);
    if ((plan = find_neighbours(plan, INTERPOLATION_BARYCENTRIC, listener, error)))
        keep_between_measured(plan, step);
    return plan;
}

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
