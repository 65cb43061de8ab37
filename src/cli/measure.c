#include "cli/command.h"
#include "cli/measure_options.h"
#include "cli/progress_bar.h"
#include "formats/sofa/sofa_write.h"
#include "measure/measurement.h"

#include <stdio.h>
#include <string.h>

static bool run_kind(int argc, char **argv, vahd_error *error);

static const command kinds[] = {
    [MEASURE_HRIR] = {"hrir", "a head's responses over directions, for design and run", run_kind},
    [MEASURE_STEERING] = {"steering", "an array's responses over directions, for design", run_kind},
    [MEASURE_ROOM] = {"room", "an array's responses in a room, for synth", run_kind},
    [MEASURE_BRIR] = {"brir", "a head's responses in a room over orientations, for run", run_kind},
    [MEASURE_HEADPHONES] = {"headphones", "a headphone's responses, for headphones", run_kind},
    [MEASURE_SPEAKERS] = {"speakers", "the loudspeakers' own responses, for --equalise", run_kind},
    {0},
};

static bool write_binaural(output_file *file, const measure_plan *plan,
                           const response_set *measured, const sofa_provenance *origin,
                           vahd_error *error)
{
    const response_shape from = measured->shape;
    const bool free_field = plan->kind == MEASURE_HRIR;
    const size_t inputs = free_field ? 1 : plan->speakers;
    const set_shape shape = {free_field ? SET_FREE_FIELD : SET_ORIENTATIONS, from.rate,
                             from.sources / inputs, inputs, from.taps};
    filter_set *set = filter_set_create(shape, error);
    if (!set)
        return false;
    memcpy(set->samples, measured->samples, from.sources * EARS * from.taps * sizeof(float));
    for (size_t i = 0; i < shape.positions; i++)
        set->grid[i] = angles_canonical(free_field ? vector_direction(measured->source_positions[i])
                                                   : plan->turns[i]);
    const bool done = sofa_write_set(file, set, origin, progress_bar(), error);
    filter_set_free(set);
    return done;
}

static bool write_result(output_file *file, const measure_options *options,
                         const measure_result *result, sofa_provenance origin, vahd_error *error)
{
    const measure_plan *plan = &options->plan;
    const bool in_room = plan->kind == MEASURE_ROOM || plan->kind == MEASURE_BRIR;
    const char *const given[] = {plan->reference, options->steps_file, options->array};
    const char *inputs[4] = {0};
    for (size_t i = 0, count = 0; i < 3; i++)
        if (given[i])
            inputs[count++] = given[i];
    char delay[32];
    snprintf(delay, sizeof delay, "%ld", result->delay);
    const sofa_attribute attributes[] = {{"VahdRemovedDelay", delay}, {0}};
    origin.title = "Responses measured with exponential sweeps";
    origin.room = in_room ? "A measured room" : NULL;
    origin.inputs = inputs;
    origin.attributes = attributes;
    if (plan->kind == MEASURE_HRIR || plan->kind == MEASURE_BRIR) {
        origin.input_positions = in_room ? plan->sources : NULL;
        return write_binaural(file, plan, result->responses, &origin, error);
    }
    if (options->microphone_places)
        memcpy(result->responses->receiver_positions, options->microphone_places,
               plan->microphones * sizeof(vector3));
    const response_kind kind = in_room                            ? RESPONSES_ROOM
                               : plan->kind == MEASURE_HEADPHONES ? RESPONSES_HEADPHONES
                                                                  : RESPONSES_STEERING;
    return sofa_write_responses(file, result->responses, kind, &origin, progress_bar(), error);
}

static void print_summary(const measure_plan *plan, const measure_result *result)
{
    const response_shape shape = result->responses->shape;
    progress_bar_clear();
    printf("steps          %zu, in %s\n", plan->steps, plan->folder);
    printf("with warnings  %zu\n", result->doubtful_steps);
    printf("responses      %zu x %zu microphones, %zu taps at %.0f Hz\n", shape.sources,
           shape.receivers, shape.taps, shape.rate);
    printf("delay removed  %ld frames (%.2f ms)\n", result->delay,
           1000 * (double)result->delay / shape.rate);
}

static bool measure_and_write(const measure_options *options, sofa_provenance origin,
                              vahd_error *error)
{
    /* A bad path shows before the first take, and a crash during one leaves no file behind. */
    output_file *file = output_file_begin(options->output, error);
    if (!file)
        return false;
    output_file_discard(file);
    measure_result result = {0};
    file = measure(&options->plan, &result, progress_bar(), error)
               ? output_file_begin(options->output, error)
               : NULL;
    const bool written = file && write_result(file, options, &result, origin, error);
    const bool done = output_file_finish(file, written, error);
    if (done)
        print_summary(&options->plan, &result);
    response_set_free(result.responses);
    return done;
}

static bool run_kind(int argc, char **argv, vahd_error *error)
{
    size_t kind = 0;
    while (kind < MEASURE_SPEAKERS && strcmp(kinds[kind].name, argv[0]) != 0)
        kind++;
    measure_options options;
    /* The command that is noted in the file starts a word earlier, at "measure". */
    const bool done =
        measure_options_read(&options, (measure_kind)kind, argc, argv, error) &&
        measure_and_write(&options, (sofa_provenance){.argc = argc + 1, .argv = argv - 1}, error);
    measure_options_release(&options);
    return done;
}

bool command_measure(int argc, char **argv, vahd_error *error)
{
    return command_dispatch("vahd measure", kinds, argc, argv, error);
}
