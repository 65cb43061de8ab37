#include "design/vah/weights.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/vah/solver_admm.h"
#include "design/vah/solver_diffuse.h"
#include "design/vah/solver_joint.h"
#include "dsp/denormals.h"

#include <stdlib.h>

enum {
    FITTED_AZIMUTHS = 144 /* the least number in a ring, for the extended problem */
};

_Static_assert(LANES % EARS == 0, "a lane's ear follows from its number");

/* Least squares is the thesis's: exact at the filters' own bins. The others look between them. */
static size_t transform_size(const weights_options *options)
{
    return options->method == METHOD_LS ? options->taps : 2 * options->taps;
}

static bool design_batch(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)worker;
    const uint64_t mode = denormals_flush();
    batch *pairs = batch_create(context, index, error);
    admm *solver = pairs ? admm_create(pairs, error) : NULL;
    const bool ok = solver != NULL;
    if (ok)
        admm_solve(solver);
    admm_free(solver);
    batch_free(pairs);
    denormals_restore(mode);
    return ok;
}

static bool check_reachable(const array_modes *modes, double wng, vahd_error *error)
{
    float best = 0;
    for (size_t bin = 0; bin < modes->bins; bin++)
        best = greater(best, array_modes_best_gain(modes, bin));
    return best >= 0.999 * pow(10, wng / 10) ||
           fail_input(error,
                      "--wng: %g dB is out of reach at every frequency; these %zu microphones "
                      "give at most %.1f dB, so ask for less",
                      wng, modes->microphones, 10 * log10((double)best));
}

static bool check_finite(const filter_set *set, vahd_error *error)
{
    const set_shape shape = set->shape;
    for (size_t i = 0; i < shape.positions * shape.inputs * EARS * shape.taps; i++)
        if (!isfinite(set->samples[i]))
            return fail_input(error, "the weights are not finite; check the levels of the HRIRs "
                                     "and the steering responses, or raise --wng");
    return true;
}

static weights *weights_create(set_shape shape, const angles *heads, size_t bins, vahd_error *error)
{
    weights *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (weights){.delay = shape.taps / 2, .bins = bins};
    if (!(self->filters = filter_set_create(shape, error)) ||
        !(self->bounds = allocate(shape.positions * EARS * bins, sizeof *self->bounds, error))) {
        weights_free(self);
        return NULL;
    }
    for (size_t position = 0; position < shape.positions; position++)
        self->filters->grid[position] = angles_canonical(heads[position]);
    return self;
}

/* How many directions are fitted for each calibration direction. A measured array has no others. */
static size_t fitting_stride(const steering *array, const weights_options *options)
{
    if (!weights_are_extended(options) || array->kind == STEERING_MEASURED ||
        options->relax == RELAX_WNG_DIRECTIONS)
        return 1;
    return divide_up(FITTED_AZIMUTHS, steering_azimuths(array));
}

static bool solve(design_problem *problem, const steering *sphere, progress *listener,
                  vahd_error *error)
{
    if (!weights_are_extended(problem->options))
        return parallel_run(design_batch, problem, batch_count(problem), listener, "Designing",
                            error);
    diffuse_field *diffuse = NULL;
    if (sphere && target_covers_sphere(problem->wanted) &&
        !(diffuse = diffuse_field_create(sphere, problem->wanted, problem->size, error)))
        return false;
    problem->diffuse = diffuse;
    const bool ok = joint_solve(problem, listener, error);
    diffuse_field_free(diffuse);
    return ok;
}

weights *weights_design(const steering *array, const target *wanted, const angles *heads,
                        size_t head_count, const weights_options *options, progress *listener,
                        vahd_error *error)
{
    if (!weights_options_check(options, error))
        return NULL;
    const size_t size = transform_size(options);
    const set_shape shape = {SET_ORIENTATIONS, array->rate, head_count, array->microphones,
                             options->taps};
    const size_t stride = fitting_stride(array, options);
    steering *refined = stride > 1 ? steering_refine(array, stride, error) : NULL;
    const steering *fitted = stride > 1 ? refined : array;
    array_modes *modes = fitted ? array_modes_create(fitted, size, error) : NULL;
    design_problem problem = {options, wanted, fitted, heads, modes, NULL, size, NULL};
    const bool ok = modes && check_reachable(modes, options->wng, error) &&
                    (problem.result = weights_create(shape, heads, modes->bins, error)) &&
                    solve(&problem, array->sphere, listener, error) &&
                    check_finite(problem.result->filters, error);
    array_modes_free(modes);
    steering_free(refined);
    if (ok)
        return problem.result;
    weights_free(problem.result);
    return NULL;
}

void weights_free(weights *self)
{
    if (!self)
        return;
    filter_set_free(self->filters);
    free(self->bounds);
    free(self);
}
