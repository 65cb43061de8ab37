/* What a design starts from: the files of the HRIRs and the array, as steering vectors and a
 * target. */
#pragma once

#include "design/angle_list.h"
#include "design/vah/weights.h"
#include "formats/set_file.h"

typedef struct {
    set_request hrirs;
    const char *array, *steering; /* one of the two */
    bool rigid_sphere;
    double rate;     /* Hz; 0 keeps that of the HRIRs */
    size_t azimuths; /* per elevation */
    angle_list elevations;
    head_grid heads;
    target_options target;
    weights_options weights;
} design_options;

static inline const char *design_array_path(const design_options *options)
{
    return options->array ? options->array : options->steering;
}

typedef struct {
    filter_set *hrirs;
    steering *array;
    target *wanted;
    angles *heads; /* yaw varies fastest */
    size_t head_count;
    target_match match;
} design_inputs;

/* `inputs` starts zeroed, and needs design_inputs_release() after a failure too. */
bool design_inputs_load(design_inputs *inputs, const design_options *options, progress *listener,
                        vahd_error *error);
void design_inputs_release(design_inputs *inputs);
