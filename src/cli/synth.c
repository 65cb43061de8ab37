/* vahd synth and vahd ambisonics synth: BRIR sets from room responses. */
#include "checks/load_warnings.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "design/vah/synth_files.h"
#include "formats/set_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>
#include <string.h>

/* Of a response's energy. An exponential decay has fallen by 20 dB where this much is left. */
static const double audible_loss = 0.01;

typedef struct {
    synth_files files;
    const char *output;
    const char *inputs[MAX_INPUTS + 3]; /* all the files, ending with NULL */
} synth_options;

static bool parse_room(const setting *self, const char *text, void *field, vahd_error *error)
{
    room_files *rooms = field;
    if (rooms->count == MAX_INPUTS)
        return fail_input(error, "a set has at most %d inputs; give fewer files", MAX_INPUTS);
    rooms->at[rooms->count] = rooms->stated.count ? rooms->stated.count - 1 : 0;
    return parse_text(self, text, &rooms->paths[rooms->count++], error);
}

static bool check_last_position(const room_files *rooms, vahd_error *error)
{
    return !rooms->stated.count ||
           (rooms->count && rooms->at[rooms->count - 1] == rooms->stated.count - 1) ||
           fail_input(error, "a --position has no --rir after it; give each position first, and "
                             "then its files");
}

static bool parse_room_position(const setting *self, const char *text, void *field,
                                vahd_error *error)
{
    room_files *rooms = field;
    if (rooms->count && !rooms->stated.count)
        return fail_input(error, "%s has none; give each position first, and then its files",
                          rooms->paths[0]);
    if (strchr(text, ':'))
        return fail_input(error, "'%s' is not one position; give X,Y,Z in metres", text);
    return check_last_position(rooms, error) &&
           parse_position_list(self, text, &rooms->stated, error);
}

static const setting array_settings[] = {
    {"weights", "W.sofa", "the weights, from 'vahd design'", parse_path,
     .offset = offsetof(synth_options, files.weights)},
    {"rir", "FILE",
     "the array's room responses: SOFA, or a WAV with a channel per microphone; repeat it for more "
     "sources",
     parse_room, .offset = offsetof(synth_options, files.rooms), .repeatable = true},
    {"ignore-positions", NULL, "go on although the files place the microphones differently",
     parse_switch, .offset = offsetof(synth_options, files.ignore_positions)},
    {0},
};

static const setting ambisonic_settings[] = {
    {"decoder", "D.sofa", "from 'vahd ambisonics decoder'", parse_path,
     .offset = offsetof(synth_options, files.weights)},
    {"rir", "FILE", "Ambisonic room responses, as SOFA or WAV; repeat it for more sources",
     parse_room, .offset = offsetof(synth_options, files.rooms), .repeatable = true},
    {"ambisonics", "ambix|fuma|n3d", "their convention (default ambix; fuma for .amb)",
     parse_choice, .offset = offsetof(synth_options, files.ambisonics),
     .choices = ambisonic_convention_names},
    {0},
};

static const setting result_settings[] = {
    {"position", "X,Y,Z",
     "where the --rir files after it were measured, in metres; repeat it for a set over positions "
     "(default: SOFA's ListenerPosition)",
     parse_room_position, .offset = offsetof(synth_options, files.rooms), .repeatable = true},
    {"output", "BRIRS.sofa", "the result, with an input for each source", parse_text,
     .offset = offsetof(synth_options, output)},
    {"headphones", "FILTER", "a headphone filter to build into the set", parse_path,
     .offset = offsetof(synth_options, files.headphones)},
    {"taps", "N", "the length of the result (default: the whole convolution)", parse_count,
     .offset = offsetof(synth_options, files.taps), .minimum = 1, .maximum = 1 << 26},
    {"window", "N", "taps of the half-Hann window that ends a cut response (default 50)",
     parse_count, .offset = offsetof(synth_options, files.window), .minimum = 0,
     .maximum = 1 << 26},
    {0},
};

static bool check_options(synth_options *options, const usage *spec, vahd_error *error)
{
    const synth_files *files = &options->files;
    if (!argument_require(spec, files->weights, files->is_ambisonic ? "--decoder" : "--weights",
                          error) ||
        !argument_require(spec, files->rooms.paths[0], "--rir", error) ||
        !argument_require(spec, options->output, "--output", error) ||
        !check_last_position(&files->rooms, error))
        return false;
    if (files->taps && files->window > files->taps)
        return fail_input(
            error, "the window of %zu taps is longer than --taps %zu; shorten it with --window",
            files->window, files->taps);
    size_t count = 0;
    options->inputs[count++] = files->weights;
    for (size_t i = 0; i < files->rooms.count; i++)
        options->inputs[count++] = files->rooms.paths[i];
    options->inputs[count++] = files->headphones;
    return output_check_distinct(options->output, options->inputs, count, error) &&
           set_file_check_output(options->output, files->weights, error);
}

static void report(const char *path, set_shape shape, const synth_outcome *outcome)
{
    const size_t orientations = shape.positions / outcome->positions;
    const double lost = outcome->lost;
    progress_bar_clear();
    fprintf(stderr, "%s: ", path);
    if (outcome->positions > 1)
        fprintf(stderr, "%zu positions x ", outcome->positions);
    fprintf(stderr, "%zu orientation%s x %zu input%s x %zu taps at %g Hz\n", orientations,
            plural(orientations), shape.inputs, plural(shape.inputs), shape.taps, shape.rate);
    if (lost > audible_loss)
        print_notice("warning: the cut takes up to %.1f %% of a response's energy; raise --taps "
                     "to keep the decay",
                     100 * lost);
}

static bool synthesise(synth_options *options, const usage *spec, const char *title, int argc,
                       char **argv, vahd_error *error)
{
    output_file *file = NULL;
    if (!arguments_parse(spec, argc, argv, error) || !check_options(options, spec, error) ||
        !(file = output_file_begin(options->output, error)))
        return false;
    synth_outcome outcome;
    filter_set *set = synth_from_files(&options->files, &outcome, progress_bar(), error);
    const char *headphones = options->files.headphones;
    const sofa_attribute attributes[] = {{"VahdHeadphones", headphones ? headphones : "none"}, {0}};
    const sofa_provenance origin = {title,
                                    "That of the array's responses: see VahdInputs and History",
                                    argc,
                                    argv,
                                    options->inputs,
                                    attributes,
                                    outcome.sources};
    const bool done = output_file_finish(
        file, set && sofa_write_set(file, set, &origin, progress_bar(), error), error);
    if (done)
        report(options->output, set->shape, &outcome);
    filter_set_free(set);
    return done;
}

bool command_synth(int argc, char **argv, vahd_error *error)
{
    synth_options options = {.files.window = 50};
    const usage spec = {
        .name = "vahd synth",
        .synopsis = "--weights W.sofa --rir ARRAY_RIR.sofa|.wav --output BRIRS.sofa [OPTIONS]",
        .description =
            "Filters a microphone array's room responses with its weights and sums them, "
            "into a BRIR for every head orientation and source. Levels and delays are kept.",
        .example = "vahd synth --weights weights.sofa --rir lecture_room.sofa --taps 18000 "
                   "--output brirs.sofa",
        .groups =
            (const setting_group[]){{array_settings, &options}, {result_settings, &options}, {0}},
    };
    return synthesise(&options, &spec, "BRIRs of a virtual artificial head", argc, argv, error);
}

bool command_ambisonics_synth(int argc, char **argv, vahd_error *error)
{
    synth_options options = {.files = {.is_ambisonic = true, .window = 50}};
    load_warnings_enable();
    const usage spec = {
        .name = "vahd ambisonics synth",
        .synopsis = "--decoder D.sofa --rir AMBIX_RIR.sofa|.wav --output BRIRS.sofa [OPTIONS]",
        .description = "Rotates and decodes Ambisonic room responses into a BRIR for "
                       "every head orientation and source. Levels and delays are kept.",
        .example =
            "vahd ambisonics synth --decoder decoder.sofa --rir hall.wav --output brirs.sofa",
        .groups = (const setting_group[]){{ambisonic_settings, &options},
                                          {head_grid_settings, &options.files.heads},
                                          {result_settings, &options},
                                          {0}},
    };
    return synthesise(&options, &spec, "BRIRs from Ambisonic room responses", argc, argv, error);
}
