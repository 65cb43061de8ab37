#include "cli/command.h"
#include "cli/design_inputs.h"
#include "cli/design_report.h"
#include "cli/progress_bar.h"
#include "core/decibel.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>

typedef struct {
    int argc;
    char **argv;
    design_options options;
    design_inputs inputs;
    output_file *output, *report; /* NULL once committed */
    weights *result;
} design_job;

static void describe_steering(const steering *array, char *text, size_t size)
{
    if (array->kind == STEERING_MEASURED)
        snprintf(text, size, "measured, %zu directions; %.2f samples and %+.2f dB taken out",
                 array->directions, array->delay, decibels_from_gain(array->level));
    else if (array->kind == STEERING_RIGID_SPHERE)
        snprintf(text, size, "rigid sphere of radius %.4g m, %zu directions", array->radius,
                 array->directions);
    else
        snprintf(text, size, "free field, %zu directions", array->directions);
}

/* Defaults are spelt out, since the command line alone would not show them. */
static void describe_settings(const design_options *options, char *text, size_t size)
{
    const weights_options *given = &options->weights;
    char max_td[32] = "off";
    if (isfinite(given->max_td))
        snprintf(max_td, sizeof max_td, "%g", given->max_td);
    snprintf(
        text, size,
        "method=%s wng=%g max-td=%s min-sd=%g max-sd=%g relax=%s alpha=%g smoothing=%s turn=%s",
        weights_method_names[given->method], given->wng, max_td, given->min_sd, given->max_sd,
        weights_relaxation_names[given->relax], given->alpha,
        options->target.smoothing ? "on" : "off",
        options->target.turn == TURN_RIGID ? "rigid" : "shift");
}

static bool write_weights(const design_job *job, vahd_error *error)
{
    const design_options *options = &job->options;
    char array[128], settings[256], delay[32];
    describe_steering(job->inputs.array, array, sizeof array);
    describe_settings(options, settings, sizeof settings);
    snprintf(delay, sizeof delay, "%zu", job->result->delay);
    const sofa_attribute attributes[] = {{"DesignSettings", settings},
                                         {"DesignSteering", array},
                                         {"DesignTarget", job->inputs.match.description},
                                         {"ModellingDelay", delay},
                                         {0}};
    const char *const files[] = {options->hrirs.path, design_array_path(options), NULL};
    const sofa_provenance origin = {.title = "Weights of a virtual artificial head",
                                    .argc = job->argc,
                                    .argv = job->argv,
                                    .inputs = files,
                                    .attributes = attributes,
                                    .input_positions = job->inputs.array->positions};
    return sofa_write_set(job->output, job->result->filters, &origin, progress_bar(), error);
}

static void tell_about_inputs(const design_job *job)
{
    const design_inputs *inputs = &job->inputs;
    progress_bar_clear();
    if (inputs->match.distant)
        fprintf(stderr, "vahd: warning: %s: %s\n", job->options.hrirs.path,
                inputs->match.description);
    if (job->options.steering) {
        char text[128];
        describe_steering(inputs->array, text, sizeof text);
        fprintf(stderr, "vahd: %s: %s\n", job->options.steering, text);
    }
}

static bool give_report(const design_job *job, vahd_error *error)
{
    const design_options *options = &job->options;
    const report_subject subject = {job->result, &options->weights, job->inputs.array,
                                    job->inputs.wanted};
    const design_labels labels = {options->hrirs.path, design_array_path(options),
                                  options->target.smoothing};
    return design_report_give(&subject, &labels, job->report, progress_bar(), error);
}

static bool commit(output_file **file, vahd_error *error)
{
    output_file *finished = *file;
    *file = NULL;
    return !finished || output_file_commit(finished, error);
}

static bool run(design_job *job, vahd_error *error)
{
    const design_options *options = &job->options;
    const design_inputs *inputs = &job->inputs;
    /* First, so that a bad path shows before the long work. */
    if (!(job->output = output_file_begin(options->output, error)) ||
        (options->report && !(job->report = output_file_begin(options->report, error))) ||
        !design_inputs_load(&job->inputs, options, progress_bar(), error))
        return false;
    tell_about_inputs(job);
    job->result = weights_design(inputs->array, inputs->wanted, inputs->heads, inputs->head_count,
                                 &options->weights, progress_bar(), error);
    /* The weights are safe before the report begins. */
    return job->result && write_weights(job, error) && commit(&job->output, error) &&
           give_report(job, error) && commit(&job->report, error);
}

bool command_design(int argc, char **argv, vahd_error *error)
{
    design_job job = {.argc = argc, .argv = argv};
    const bool done = design_options_read(&job.options, argc, argv, error) && run(&job, error);
    output_file_discard(job.output);
    output_file_discard(job.report);
    weights_free(job.result);
    design_inputs_release(&job.inputs);
    return done;
}
