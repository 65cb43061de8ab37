#include "checks/load_warnings.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "cli/trajectory_options.h"
#include "core/memory.h"
#include "core/number.h"
#include "formats/output_file.h"
#include "scene/offline.h"

#include <stdio.h>

typedef struct {
    const char *input, *output, *trajectory;
    trajectory_options reading;
    size_t block;
    angles pose;      /* NaN until given */
    vector3 position; /* the same */
    condition_options condition;
    const char *source_paths[MAX_INPUTS]; /* for each source, its trajectory or NULL */
} render_options;

/* It takes its turn among the sources that --source adds. */
static bool parse_source_trajectory(const setting *self, const char *text, void *field,
                                    vahd_error *error)
{
    render_options *options = field;
    direction_list *sources = &options->condition.sources;
    return parse_direction(self, "0", sources, error) &&
           parse_text(self, text, &options->source_paths[sources->count - 1], error);
}

static bool parse_listener(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double values[3] = {0};
    if (number_parse_list(text, ',', values, COUNT_OF(values)) < 2)
        return fail_input(error, "'%s' is not X,Y,Z in metres, such as 1.5,0,1.2", text);
    *(vector3 *)field = (vector3){values[0], values[1], values[2]};
    return true;
}

static const setting render_settings[] = {
    {"input", "IN.wav", "the sound to render; channel k feeds input k", parse_path,
     .offset = offsetof(render_options, input)},
    {"output", "OUT.wav", "the result: stereo, 32-bit float, at the input's rate", parse_text,
     .offset = offsetof(render_options, output)},
    {"block", "N", "frames per block, 16 to 8192 (default 256)", parse_count,
     .offset = offsetof(render_options, block), .minimum = VAHD_MIN_BLOCK,
     .maximum = VAHD_MAX_BLOCK},
    {"pose", "YAW,PITCH,ROLL",
     "a still head, in degrees: +yaw turns left, +pitch looks up, +roll lowers the right ear "
     "(default 0,0,0)",
     parse_angles, .offset = offsetof(render_options, pose)},
    {"position", "X,Y,Z",
     "where the listener stands in a set with several positions, in metres (default: at its first)",
     parse_listener, .offset = offsetof(render_options, position)},
    {"trajectory", "T.csv",
     "a moving head: a table with the header time,yaw,pitch,roll, in seconds and degrees (pitch "
     "and roll optional); the columns x,y,z in metres move the listener",
     parse_path, .offset = offsetof(render_options, trajectory)},
    {"source-trajectory", "S.csv",
     "free-field sets: in place of --source, the next input moves in the room: a table with the "
     "header time,azimuth,elevation (elevation optional)",
     parse_source_trajectory, .repeatable = true},
    {0},
};

/* Stands for --headphones until it is given, since "none" gives NULL. */
static const char not_given[] = "";

static bool read_options(render_options *options, int argc, char **argv, vahd_error *error)
{
    const setting_group groups[] = {{render_settings, options},
                                    {trajectory_settings, &options->reading},
                                    {condition_settings, &options->condition},
                                    {rendering_settings, &options->condition},
                                    {set_request_settings, &options->condition.set},
                                    {0}};
    const usage spec = {
        .name = "vahd render",
        .synopsis = "--filters SET --input IN.wav --output OUT.wav [OPTIONS]",
        .description = "Renders a sound file with the engine of 'vahd run'. The output is input + "
                       "taps - 1 frames long, with no added delay or limiter, and no "
                       "change of level but --gain.",
        .example = "vahd render --filters room.sofa --input speech.wav --pose -30,0,0 "
                   "--output out.wav",
        .groups = groups,
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, options->condition.set.path, "--filters", error) ||
        !argument_require(&spec, options->input, "--input", error) ||
        !argument_require(&spec, options->output, "--output", error) ||
        !trajectory_options_check(&options->reading, options->trajectory, error))
        return false;
    if (options->trajectory && angles_are_finite(options->pose))
        return fail_input(error, "--pose and --trajectory both set the head; keep one");
    const char *inputs[] = {options->input, options->trajectory, options->condition.headphones};
    return output_check_distinct(options->output, inputs, COUNT_OF(inputs), error) &&
           output_check_distinct(options->output, options->source_paths,
                                 options->condition.sources.count, error) &&
           set_file_check_output(options->output, options->condition.set.path, error);
}

/* `list` may be NULL. */
static bool choose_headphones(condition_options *chosen, const filter_list *list, vahd_error *error)
{
    if (chosen->headphones != not_given)
        return true;
    chosen->headphones = list ? list->headphones.path : NULL;
    return !chosen->headphones || filter_list_check_row(list, &list->headphones, error);
}

static bool load_sources(const render_options *options, trajectory **sources, vahd_error *error)
{
    for (size_t i = 0; i < options->condition.sources.count; i++)
        if (options->source_paths[i] &&
            !(sources[i] = trajectory_load_source(options->source_paths[i], error)))
            return false;
    return true;
}

static bool render(const render_options *options, vahd_error *error)
{
    load_warnings_enable();
    trajectory_row still = {.pose = angles_are_finite(options->pose) ? options->pose : (angles){0}};
    trajectory *moving = NULL, *sources[MAX_INPUTS] = {0};
    if (options->trajectory &&
        !(moving = trajectory_load(options->trajectory, &options->reading, error)))
        return false;
    const trajectory *head = moving ? moving : &(trajectory){.count = 1, .rows = &still};
    const vector3 *position = isnan(options->position.x) ? NULL : &options->position;
    const offline_job job = {options->input, options->output, options->block, &options->condition,
                             head,           sources,         position};
    float peak = 0;
    const bool done =
        (!position || !head->has_places ||
         fail_input(error,
                    "--position and the columns x, y, z of %s both place the listener; keep one",
                    options->trajectory)) &&
        load_sources(options, sources, error) && offline_render(&job, progress_bar(), &peak, error);
    trajectory_free(moving);
    for (size_t i = 0; i < MAX_INPUTS; i++)
        trajectory_free(sources[i]);
    if (!done)
        return false;
    progress_bar_clear();
    const double level = 20 * log10(peak);
    if (level >= 0.05) /* less is rounding, as when a full-scale impulse meets a unit filter */
        fprintf(stderr,
                "vahd: warning: %s peaks at %+.1f dB full scale and will clip when played; lower "
                "the input's level or --gain\n",
                options->output, level);
    return true;
}

bool command_render(int argc, char **argv, vahd_error *error)
{
    render_options options = {
        .block = 256, .pose.yaw = NAN, .position.x = NAN, .condition = CONDITION_OPTIONS_INIT};
    condition_options *chosen = &options.condition;
    chosen->headphones = not_given;
    filter_list *list = NULL;
    if (!read_options(&options, argc, argv, error) ||
        (filter_list_detect(chosen->set.path) &&
         !(chosen->set.list = list = filter_list_load(chosen->set.path, error))))
        return false;
    const bool done = choose_headphones(chosen, list, error) && render(&options, error);
    if (done && list && list->headphones.path && chosen->headphones == list->headphones.path)
        fprintf(stderr, "vahd: " LIST_HEADPHONES_NOTE "\n", list->name, list->headphones.written);
    filter_list_free(list);
    return done;
}
