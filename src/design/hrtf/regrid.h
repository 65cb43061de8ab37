/* A free-field set at other directions than the measured ones. See docs/sets/hrtfs.md. */
#pragma once

#include "core/progress.h"
#include "design/hrir_interpolation.h"

typedef enum {
    INTERPOLATION_NEAREST,
    INTERPOLATION_BARYCENTRIC
} interpolation_mode;

/* For parse_choice. */
extern const char *const interpolation_names[];

typedef struct {
    angles direction;
    neighbours from;
} regrid_point;

/* The directions of the new set and what each is made of; cheap beside the responses. */
typedef struct {
    hrir_interpolator *measured;
    size_t count;
    regrid_point *points;
} regrid_plan;

/* Both refuse a set that is not free-field. It must outlive the plan. */

/* directions: [count], canonical. */
regrid_plan *regrid_plan_onto(const filter_set *set, const angles *directions, size_t count,
                              interpolation_mode mode, progress *listener, vahd_error *error);
/* The measured directions, in their order, and then others about `step` degrees apart wherever
 * they lie between measured ones: a ring stays a ring, and a cap a cap. */
regrid_plan *regrid_plan_finer(const filter_set *set, double step, progress *listener,
                               vahd_error *error);
/* Accepts NULL. */
void regrid_plan_free(regrid_plan *plan);

set_shape regrid_shape(const regrid_plan *plan);
/* A measured direction keeps its bits. The result does not depend on the number of cores. */
filter_set *regrid_run(regrid_plan *plan, progress *listener, vahd_error *error);
