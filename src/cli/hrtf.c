/* vahd hrtf: the commands that make one free-field set from another. */
#include "checks/load_warnings.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "design/angle_list.h"
#include "design/hrtf/differential.h"
#include "design/hrtf/personal_head.h"
#include "design/hrtf/regrid.h"
#include "formats/direction_table.h"
#include "formats/set_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Returns a new set, or NULL. The caller puts the input's name before the message. */
typedef filter_set *hrtf_maker(const filter_set *hrirs, void *options, progress *listener,
                               vahd_error *error);

/* What the commands share: read a free-field set, make another, and write it. */
typedef struct {
    set_request hrirs; /* filled by hrtf_job_settings, as is the output */
    const char *output;
    const char *other_input; /* a further file that the command reads, or NULL */
    const char *title;       /* of the result */
    bool may_lack_hrir;
    hrtf_maker *make;
    void *options;
} hrtf_job;

/* At the file's own rate. */
static filter_set *hrtf_load(const set_request *request, progress *listener, vahd_error *error)
{
    filter_set *set = load_with_label_warnings(request, 0, listener, error);
    if (!set || set->shape.kind == SET_FREE_FIELD)
        return set;
    error_set(error, VAHD_BAD_INPUT,
              "%s: this set holds head orientations, not source directions; give a free-field "
              "set, such as SimpleFreeFieldHRIR",
              request->path);
    filter_set_free(set);
    return NULL;
}

static const setting hrtf_job_settings[] = {
    {"hrir", "H.sofa", "a free-field set", parse_path, .offset = offsetof(hrtf_job, hrirs.path)},
    FRONT_SETTING(offsetof(hrtf_job, hrirs)),
    DISTANCE_SETTING(offsetof(hrtf_job, hrirs)),
    {"output", "FILE.sofa", "the result", parse_text, .offset = offsetof(hrtf_job, output)},
    {0},
};

static bool check_output(const hrtf_job *job, vahd_error *error)
{
    const char *inputs[] = {job->hrirs.path, job->other_input};
    return output_check_distinct(job->output, inputs, 2, error) &&
           (!job->hrirs.path || set_file_check_output(job->output, job->hrirs.path, error));
}

/* `hrirs` is NULL for a set that is made from nothing. */
static bool hrtf_job_write(const hrtf_job *job, const filter_set *hrirs, int argc, char **argv,
                           vahd_error *error)
{
    output_file *file = check_output(job, error) ? output_file_begin(job->output, error) : NULL;
    if (!file)
        return false;
    filter_set *set = job->make(hrirs, job->options, progress_bar(), error);
    if (!set && job->hrirs.path)
        error_prefix(error, "%s", job->hrirs.path);
    const char *inputs[] = {job->hrirs.path, job->other_input, NULL};
    const sofa_provenance origin = {
        .title = job->title, .argc = argc, .argv = argv, .inputs = inputs + !job->hrirs.path};
    const bool done = output_file_finish(
        file, set && sofa_write_set(file, set, &origin, progress_bar(), error), error);
    progress_bar_clear();
    if (done)
        fprintf(stderr, "%s: %zu direction%s x %zu taps at %g Hz\n", job->output,
                set->shape.positions, plural(set->shape.positions), set->shape.taps,
                set->shape.rate);
    filter_set_free(set);
    return done;
}

static bool hrtf_job_run(const hrtf_job *job, const usage *spec, int argc, char **argv,
                         vahd_error *error)
{
    filter_set *hrirs = NULL;
    const bool done =
        (job->may_lack_hrir || argument_require(spec, job->hrirs.path, "--hrir", error)) &&
        argument_require(spec, job->output, "--output", error) &&
        (!job->hrirs.path || (hrirs = hrtf_load(&job->hrirs, progress_bar(), error))) &&
        hrtf_job_write(job, hrirs, argc, argv, error);
    filter_set_free(hrirs);
    return done;
}

typedef struct {
    double width, depth; /* metres */
    head_model head;
    personal_report report;
} personalise_request;

static bool parse_metres(const setting *self, const char *text, void *field, vahd_error *error)
{
    return parse_number(self, text, field, error) || fail_within(error, "in metres");
}

static const setting personalise_settings[] = {
    {"head-width", "M", "from side to side, just in front of the ears, in metres", parse_metres,
     .offset = offsetof(personalise_request, width), .minimum = 0.08, .maximum = 0.25},
    {"head-depth", "M", "from the forehead to the back of the head, in metres", parse_metres,
     .offset = offsetof(personalise_request, depth), .minimum = 0.1, .maximum = 0.3},
    {"ear-forward", "M", "how far the ears lie before the sphere's centre (default 0.0094)",
     parse_metres, .offset = offsetof(personalise_request, head.ear_forward), .minimum = -0.04,
     .maximum = 0.04},
    {"ear-down", "M", "how far they lie below it (default 0.021)", parse_metres,
     .offset = offsetof(personalise_request, head.ear_down), .minimum = -0.04, .maximum = 0.04},
    {"itd", "onset|low-band",
     "match the sphere's ITD at the onsets (default), or by correlation below 1.2 kHz",
     parse_choice, .offset = offsetof(personalise_request, head.match),
     .choices = (const char *const[]){"onset", "low-band", NULL}},
    {"model-gain", "DB", "the sphere's gain at 0 Hz (default: the set's level at 0.5 to 1 kHz)",
     parse_number, .offset = offsetof(personalise_request, head.gain), .minimum = -100,
     .maximum = 20},
    {0},
};

static filter_set *make_personalise(const filter_set *hrirs, void *options, progress *listener,
                                    vahd_error *error)
{
    personalise_request *self = options;
    return personal_set(hrirs, &self->head, &self->report, listener, error);
}

static bool command_personalise(int argc, char **argv, vahd_error *error)
{
    personalise_request self = {.head = {.ear_forward = 0.0094, .ear_down = 0.021, .gain = NAN}};
    hrtf_job job = {
        .title = "HRIRs with a listener's head", .make = make_personalise, .options = &self};
    const usage spec = {
        .name = "vahd hrtf personalise",
        .synopsis = "--hrir H.sofa --head-width M --head-depth M --output P.sofa [OPTIONS]",
        .description = "Gives a set the ITD of a sphere fitted to a listener's head, and that "
                       "sphere's magnitude below 250 Hz, blended into the measured one by 1 kHz.",
        .example = "vahd hrtf personalise --hrir kemar.sofa --head-width 0.152 --head-depth 0.196 "
                   "--output personal.sofa",
        .groups =
            (const setting_group[]){{hrtf_job_settings, &job}, {personalise_settings, &self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self.width > 0 ? &self : NULL, "--head-width", error) ||
        !argument_require(&spec, self.depth > 0 ? &self : NULL, "--head-depth", error))
        return false;
    self.head.radius = head_radius(self.width, self.depth);
    if (!hrtf_job_run(&job, &spec, argc, argv, error))
        return false;
    printf("head radius  %.1f mm\n", 1e3 * self.head.radius);
    printf("model gain   %+.1f dB\n", self.report.gain);
    printf("ITD change   %.0f us RMS, at most %.0f us, below 1.2 kHz\n", 1e6 * self.report.itd_rms,
           1e6 * self.report.itd_worst);
    return true;
}

/* dB; a far ear that peaks above this earns a warning. */
static const double loud = 6;

typedef struct {
    differential_options filter;
    double rate, peak;
} differential_request;

static const setting differential_settings[] = {
    {"reduction", "none|limit|low-pass|moving-average",
     "against bands in which the far ear is louder; the last two limit first (default "
     "moving-average)",
     parse_choice, .offset = offsetof(differential_request, filter.reduction),
     .choices = (const char *const[]){"none", "limit", "low-pass", "moving-average", NULL}},
    {"width", "HZ", "of the smoothing (default 400)", parse_number,
     .offset = offsetof(differential_request, filter.width), .minimum = 10, .maximum = 4000},
    {"taps", "N", "the length of the result (default: 10.7 ms)", parse_count,
     .offset = offsetof(differential_request, filter.taps), .minimum = 16, .maximum = 65536},
    {"delay", "N", "frames by which both ears wait, since the ratio starts early (default: 1.3 ms)",
     parse_count, .offset = offsetof(differential_request, filter.delay), .maximum = 65536},
    {0},
};

static filter_set *make_differential(const filter_set *hrirs, void *options, progress *listener,
                                     vahd_error *error)
{
    differential_request *self = options;
    self->rate = hrirs->shape.rate;
    return differential_set(hrirs, &self->filter, &self->peak, listener, error);
}

static bool command_differential(int argc, char **argv, vahd_error *error)
{
    differential_request self = {
        .filter = {REDUCTION_MOVING_AVERAGE, .width = 400, .delay = SIZE_MAX}};
    hrtf_job job = {.title = "Differential HRIRs", .make = make_differential, .options = &self};
    const usage spec = {
        .name = "vahd hrtf differential",
        .synopsis = "--hrir H.sofa --output D.sofa [OPTIONS]",
        .description = "Makes a set that leaves the near ear untouched and filters the far ear by "
                       "the ratio of the pair. It keeps the ILD and ITD, and no other cue.",
        .example = "vahd hrtf differential --hrir kemar.sofa --output differential.sofa",
        .groups =
            (const setting_group[]){{hrtf_job_settings, &job}, {differential_settings, &self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) || !hrtf_job_run(&job, &spec, argc, argv, error))
        return false;
    const double peak = decibels_from_gain(self.peak);
    printf("latency       %zu frames (%.1f ms)\n", self.filter.delay,
           1e3 * (double)self.filter.delay / self.rate);
    printf("far-ear peak  %+.1f dB\n", peak);
    if (peak > loud)
        print_notice("warning: %s amplifies narrow bands by up to %.1f dB, which can hurt; lower "
                     "the playback level, or use the default --reduction",
                     job.output, peak);
    return true;
}

static const setting pan_settings[] = {
    {"rate", "HZ", "the sample rate (default: that of --hrir, or 48000)", parse_count,
     .minimum = 8000, .maximum = 192000},
    {0},
};

static filter_set *make_pan(const filter_set *hrirs, void *options, progress *listener,
                            vahd_error *error)
{
    (void)listener;
    const size_t *rate = options;
    return sine_law_set(hrirs, *rate ? (double)*rate : hrirs ? hrirs->shape.rate : 48000, error);
}

static bool command_pan(int argc, char **argv, vahd_error *error)
{
    size_t rate = 0;
    hrtf_job job = {
        .title = "Sine-law panning", .may_lack_hrir = true, .make = make_pan, .options = &rate};
    const usage spec = {
        .name = "vahd hrtf pan",
        .synopsis = "--output PAN.sofa [OPTIONS]",
        .description = "Makes a set that pans by the sine law at constant power, as an anchor: on "
                       "the directions of --hrir, or else at every degree of azimuth.",
        .example = "vahd hrtf pan --rate 44100 --output pan.sofa",
        .groups = (const setting_group[]){{hrtf_job_settings, &job}, {pan_settings, &rate}, {0}},
    };
    return arguments_parse(&spec, argc, argv, error) &&
           hrtf_job_run(&job, &spec, argc, argv, error);
}

static const double notable_miss = 3; /* degrees */

typedef struct {
    size_t azimuths; /* per ring */
    angle_list elevations;
    const char *table, *model; /* paths */
    int mode;                  /* an interpolation_mode */
    angles *directions;        /* [count], from one of the above */
    size_t count;
} regrid_options;

#define FIELD(name) offsetof(regrid_options, name)

static const setting regrid_settings[] = {
    {"azimuths", "N", "a regular grid: directions per ring, evenly spaced from the front",
     parse_count, .offset = FIELD(azimuths), .minimum = 1, .maximum = 3600},
    {"elevations", "EL,...", "where those rings lie; also FROM:STEP:TO (default 0)",
     parse_angle_list, .offset = FIELD(elevations), .maximum = 90},
    {"directions", "D.csv", "instead: a table with the header azimuth,elevation, in degrees",
     parse_path, .offset = FIELD(table)},
    {"like", "OTHER.sofa", "instead: the directions of another free-field set", parse_path,
     .offset = FIELD(model)},
    {"interpolation", "MODE", "nearest or barycentric (default barycentric)", parse_choice,
     .offset = FIELD(mode), .choices = interpolation_names},
    {0},
};

static angles *copy_grid(const char *path, size_t *count, vahd_error *error)
{
    filter_set *model = hrtf_load(&(set_request){.path = path}, progress_bar(), error);
    angles *directions = model ? allocate(model->shape.positions, sizeof *directions, error) : NULL;
    if (directions) {
        *count = model->shape.positions;
        memcpy(directions, model->grid, *count * sizeof *directions);
    }
    filter_set_free(model);
    return directions;
}

static bool find_directions(regrid_options *options, vahd_error *error)
{
    if ((options->azimuths > 0) + (options->table != NULL) + (options->model != NULL) != 1)
        return fail_input(error, "give the new grid by one of --azimuths, --directions and --like");
    if (options->elevations.count && !options->azimuths)
        return fail_input(error, "--elevations places the rings of --azimuths; leave it out");
    if (options->table)
        options->directions = direction_table_load(options->table, &options->count, error);
    else if (options->model)
        options->directions = copy_grid(options->model, &options->count, error);
    else
        options->directions =
            direction_rings(&options->elevations, options->azimuths, &options->count, error);
    return options->directions;
}

static void warn_of_misses(const regrid_plan *plan)
{
    size_t count = 0;
    double largest = 0;
    for (size_t i = 0; i < plan->count; i++) {
        count += plan->points[i].from.miss > notable_miss;
        largest = fmax(largest, plan->points[i].from.miss);
    }
    if (count > 0)
        print_notice("warning: %zu of %zu directions get the response of one up to %.0f degrees "
                     "away, since the set has none nearer",
                     count, plan->count, largest);
}

static filter_set *regrid(const filter_set *hrirs, void *context, progress *listener,
                          vahd_error *error)
{
    const regrid_options *options = context;
    regrid_plan *plan = regrid_plan_onto(hrirs, options->directions, options->count, options->mode,
                                         listener, error);
    filter_set *set = plan ? regrid_run(plan, listener, error) : NULL;
    if (set)
        warn_of_misses(plan);
    regrid_plan_free(plan);
    return set;
}

static bool command_regrid(int argc, char **argv, vahd_error *error)
{
    regrid_options options = {.mode = INTERPOLATION_BARYCENTRIC};
    hrtf_job job = {.title = "HRIRs on another grid", .make = regrid, .options = &options};
    const setting_group groups[] = {{hrtf_job_settings, &job}, {regrid_settings, &options}, {0}};
    const usage spec = {
        .name = "vahd hrtf regrid",
        .synopsis = "--hrir H.sofa --output FILE.sofa (--azimuths N | --directions D.csv | --like "
                    "OTHER.sofa) [OPTIONS]",
        .description = "Interpolates a free-field set onto other directions, with arrival times "
                       "and magnitudes apart. A measured direction keeps its response.",
        .example = "vahd hrtf regrid --hrir hrirs.sofa --azimuths 72 --elevations -30:15:90 "
                   "--output regular.sofa",
        .groups = groups,
    };
    if (!arguments_parse(&spec, argc, argv, error) || !find_directions(&options, error))
        return false;
    job.other_input = options.table ? options.table : options.model;
    const bool done = hrtf_job_run(&job, &spec, argc, argv, error);
    free(options.directions);
    return done;
}

bool command_hrtf(int argc, char **argv, vahd_error *error)
{
    static const command commands[] = {
        {"personalise", "give a set a listener's ITD and bass", command_personalise},
        {"differential", "keep only a set's interaural differences", command_differential},
        {"pan", "make a set that pans by the sine law", command_pan},
        {"select", "rank a folder of HRIR sets against a traced pinna", command_hrtf_select},
        {"regrid", "interpolate a set onto other directions", command_regrid},
        {0},
    };
    return command_dispatch("vahd hrtf", commands, argc, argv, error);
}
