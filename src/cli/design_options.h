/* The command line of vahd design. */
#pragma once

#include "cli/angle_list.h"
#include "design/vah/weights.h"
#include "formats/set_file.h"

typedef struct {
    set_request hrirs;
    const char *array, *steering, *output, *report;
    bool rigid_sphere;
    double rate;     /* Hz; 0 keeps that of the HRIRs */
    size_t azimuths; /* per elevation */
    angle_list elevations, yaws, pitches;
    target_options target;
    weights_options weights;
} design_options;

static inline const char *design_array_path(const design_options *options)
{
    return options->array ? options->array : options->steering;
}

bool design_options_read(design_options *options, int argc, char **argv, vahd_error *error);
