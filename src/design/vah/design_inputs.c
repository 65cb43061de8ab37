#include "design/vah/design_inputs.h"

#include "checks/load_warnings.h"
#include "formats/response_file.h"

#include <stdlib.h>

static bool load_hrirs(design_inputs *inputs, const design_options *options, progress *listener,
                       vahd_error *error)
{
    inputs->hrirs = load_with_label_warnings(&options->hrirs, options->rate, listener, error);
    if (!inputs->hrirs)
        return false;
    const set_shape shape = inputs->hrirs->shape;
    return shape.kind == SET_FREE_FIELD ||
           fail_input(error,
                      "%s: it holds %zu head orientation%s, and --hrir needs source directions "
                      "around a still head; give free-field HRIRs",
                      options->hrirs.path, shape.positions, shape.positions == 1 ? "" : "s");
}

static bool model_array(design_inputs *inputs, const design_options *options,
                        calibration_rings rings, vahd_error *error)
{
    size_t count = 0;
    vector3 *positions = microphone_file_load(options->array, &count, error);
    if (!positions)
        return false;
    inputs->array = steering_from_positions(positions, count, options->rigid_sphere, rings,
                                            inputs->hrirs->shape.rate, error);
    free(positions);
    return inputs->array || fail_within(error, "%s", options->array);
}

static bool check_rates(double measured, double wanted, const design_options *options,
                        vahd_error *error)
{
    return measured == wanted ||
           fail_input(error,
                      "%s is at %g Hz, but %s is %s %g Hz; give --rate %g to resample the HRIRs",
                      options->steering, measured, options->hrirs.path,
                      options->rate != 0 ? "resampled to" : "at", wanted, measured);
}

static bool load_measured_array(design_inputs *inputs, const design_options *options,
                                calibration_rings rings, progress *listener, vahd_error *error)
{
    response_set *measured = response_file_load(options->steering, listener, error);
    if (!measured)
        return false;
    if (check_rates(measured->shape.rate, inputs->hrirs->shape.rate, options, error)) {
        inputs->array = steering_from_responses(measured, rings, error);
        if (!inputs->array)
            error_prefix(error, "%s", options->steering);
    }
    response_set_free(measured);
    return inputs->array != NULL;
}

static bool make_target(design_inputs *inputs, const design_options *options, vahd_error *error)
{
    inputs->wanted = target_create(inputs->hrirs, options->target, error);
    if (!inputs->wanted)
        return fail_within(error, "%s", options->hrirs.path);
    inputs->match =
        target_describe(inputs->wanted, inputs->array, inputs->heads, inputs->head_count);
    if (inputs->match.largest_gap <= TARGET_USELESS_GAP)
        return true;
    return fail_input(error,
                      "%s: its %zu directions lie up to %.0f degrees from the %zu calibration "
                      "directions of %s; use HRIRs from all around, or --elevations and --pitch "
                      "nearer to theirs",
                      options->hrirs.path, inputs->hrirs->shape.positions,
                      inputs->match.largest_gap, inputs->array->directions,
                      design_array_path(options));
}

bool design_inputs_load(design_inputs *inputs, const design_options *options, progress *listener,
                        vahd_error *error)
{
    const calibration_rings rings = {options->elevations.count, options->elevations.values,
                                     options->azimuths};
    return load_hrirs(inputs, options, listener, error) &&
           (options->array ? model_array(inputs, options, rings, error)
                           : load_measured_array(inputs, options, rings, listener, error)) &&
           (inputs->heads = head_grid_list(options->heads, &inputs->head_count, error)) &&
           make_target(inputs, options, error);
}

void design_inputs_release(design_inputs *inputs)
{
    free(inputs->heads);
    target_free(inputs->wanted);
    steering_free(inputs->array);
    if (inputs->hrirs)
        filter_set_free(inputs->hrirs);
}
