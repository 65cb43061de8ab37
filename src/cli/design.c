/* vahd design: the weights of a virtual artificial head. */
#include "cli/command.h"
#include "cli/design_report.h"
#include "cli/progress_bar.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "design/vah/design_inputs.h"
#include "formats/sofa/sofa_write.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_AZIMUTHS = 72
};

typedef struct {
    int argc;
    char **argv;
    design_options options;
    const char *output_path, *report_path;
    design_inputs inputs;
    output_file *output, *report; /* NULL once committed */
    weights *result;
} design_job;

#define FIELD(name) .offset = offsetof(design_job, name)

static const char *const turn_names[] = {"rigid", "shift", NULL};

static const setting file_settings[] = {
    {"hrir", "H.sofa", "the listener's free-field HRIRs", parse_path, FIELD(options.hrirs.path)},
    {"array", "MICS.csv", "the microphones' positions: a table with the header x,y,z, in metres",
     parse_path, FIELD(options.array)},
    {"steering", "S.sofa", "instead of --array: the array's measured free-field responses",
     parse_path, FIELD(options.steering)},
    {"output", "W.sofa", "the weights: an orientation set with one input per microphone",
     parse_text, FIELD(output_path)},
    {"report", "R.json", "also write how well the weights do", parse_output_path,
     FIELD(report_path)},
    {"rigid-sphere", NULL, "the microphones of --array lie on a rigid sphere, not in free field",
     parse_switch, FIELD(options.rigid_sphere)},
    {"mirror", NULL, "negate the HRIRs' azimuths", parse_switch, FIELD(options.hrirs.mirror)},
    {"swap-ears", NULL, "exchange the HRIRs' left and right", parse_switch,
     FIELD(options.hrirs.swap_ears)},
    FRONT_SETTING(offsetof(design_job, options.hrirs)),
    DISTANCE_SETTING(offsetof(design_job, options.hrirs)),
    {"rate", "HZ", "resample the HRIRs, and design at this rate (default: theirs)", parse_number,
     FIELD(options.rate), .minimum = 8000, .maximum = 192000},
    {0},
};

static const setting target_settings[] = {
    {"elevations", "EL,...", "where the rings of calibration directions lie (default 0)",
     parse_angle_list, FIELD(options.elevations), .maximum = 90},
    {"azimuths", "N", "calibration directions per ring, with --array (default 72)", parse_count,
     FIELD(options.azimuths), .minimum = 4, .maximum = 720},
    {"smoothing", "on|off", "smooth the HRTFs over frequency and direction (default on)",
     parse_switch, FIELD(options.target.smoothing)},
    {"turn", "rigid|shift",
     "turn the head by a rotation (default), or by shifting azimuths and elevations", parse_choice,
     FIELD(options.target.turn), .choices = turn_names},
    {0},
};

static bool check_array(const design_options *options, vahd_error *error)
{
    if (options->array && options->steering)
        return fail_input(error, "--array and --steering both describe the array; keep one");
    if (options->steering && (options->rigid_sphere || options->azimuths))
        return fail_input(error, "%s is for --array, and --steering is measured; leave it out",
                          options->rigid_sphere ? "--rigid-sphere" : "--azimuths");
    return true;
}

/* Whether two outputs, which need not exist yet, would be one file. */
static bool outputs_collide(const char *first, const char *second)
{
    const char *paths[] = {first, second}, *names[2];
    char folders[2][PATH_MAX];
    for (size_t i = 0; i < 2; i++) {
        const char *slash = strrchr(paths[i], '/');
        names[i] = slash ? slash + 1 : paths[i];
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s.", (int)(names[i] - paths[i]), paths[i]);
        if (!realpath(folder, folders[i]))
            return false;
    }
    return (strcmp(folders[0], folders[1]) == 0 && strcmp(names[0], names[1]) == 0) ||
           !output_check_distinct(first, &second, 1, NULL);
}

static bool check_outputs(const design_job *job, vahd_error *error)
{
    const design_options *options = &job->options;
    const char *inputs[] = {options->hrirs.path, options->array, options->steering};
    if (!output_check_distinct(job->output_path, inputs, COUNT_OF(inputs), error))
        return false;
    if (!job->report_path)
        return true;
    if (outputs_collide(job->report_path, job->output_path))
        return fail_input(error, "--output and --report both name %s; give each its own file",
                          job->output_path);
    return output_check_distinct(job->report_path, inputs, COUNT_OF(inputs), error);
}

static bool read_options(design_job *job, vahd_error *error)
{
    design_options *options = &job->options;
    *options = (design_options){
        .elevations.count = 1, .target.smoothing = true, .weights = weights_defaults};
    const setting_group groups[] = {{file_settings, job},
                                    {head_grid_settings, &options->heads},
                                    {target_settings, job},
                                    {weights_settings, &options->weights},
                                    {0}};
    const usage spec = {
        .name = "vahd design",
        .synopsis =
            "--hrir H.sofa (--array MICS.csv | --steering S.sofa) --output W.sofa [OPTIONS]",
        .description = "Designs a virtual artificial head: FIR weights, per microphone, ear and "
                       "head orientation, that give an array the directivity of a person's ears.",
        .example = "vahd design --hrir subject01.sofa --array config/planar24.csv --output w.sofa",
        .groups = groups,
    };
    if (!arguments_parse(&spec, job->argc, job->argv, error) ||
        !argument_require(&spec, options->hrirs.path, "--hrir", error) ||
        !argument_require(&spec, design_array_path(options), "--array or --steering", error) ||
        !argument_require(&spec, job->output_path, "--output", error) ||
        !check_array(options, error))
        return false;
    if (!options->azimuths)
        options->azimuths = DEFAULT_AZIMUTHS;
    return weights_options_check(&options->weights, error) && check_outputs(job, error);
}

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
    const weights_problem problem = weights_are_extended(given) ? PROBLEM_EXTENDED : PROBLEM_THESIS;
    snprintf(text, size,
             "method=%s wng=%g max-td=%s min-sd=%g max-sd=%g relax=%s alpha=%g smoothing=%s "
             "turn=%s problem=%s",
             weights_method_names[given->method], given->wng, max_td, given->min_sd, given->max_sd,
             weights_relaxation_names[given->relax], given->alpha,
             options->target.smoothing ? "on" : "off",
             options->target.turn == TURN_RIGID ? "rigid" : "shift",
             weights_problem_names[problem]);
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
    if (inputs->match.distant)
        print_notice("warning: %s: %s", job->options.hrirs.path, inputs->match.description);
    if (job->options.steering) {
        char text[128];
        describe_steering(inputs->array, text, sizeof text);
        print_notice("%s: %s", job->options.steering, text);
    }
    const char *partial = !target_covers_sphere(inputs->wanted) ? job->options.hrirs.path
                          : !inputs->array->sphere              ? job->options.steering
                                                                : NULL;
    if (partial && weights_are_extended(&job->options.weights))
        print_notice("note: %s does not cover the sphere, so the diffuse field is not matched and "
                     "reverberation may be coloured",
                     partial);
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
    if (!(job->output = output_file_begin(job->output_path, error)) ||
        (job->report_path && !(job->report = output_file_begin(job->report_path, error))) ||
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
    const bool done = read_options(&job, error) && run(&job, error);
    output_file_discard(job.output);
    output_file_discard(job.report);
    weights_free(job.result);
    design_inputs_release(&job.inputs);
    return done;
}
