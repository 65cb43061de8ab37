/* The part of regrid.h that chooses directions and their neighbours. */
#include "design/hrtf/regrid.h"

#include "core/memory.h"
#include "core/parallel.h"

#include <stdlib.h>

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
