/* vahd room: simulates a shoebox room. */
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "core/memory.h"
#include "core/number.h"
#include "design/room/materials.h"
#include "design/room/room_settings.h"
#include "design/room/room_simulation.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>
#include <string.h>

static const char *const model_names[] = {"image", "sdn", NULL};
/* The lecture room of Fallahi's thesis. */
static const vector3 lecture_room = {7.12, 11.94, 2.98};
static const double default_rate = 44100;

typedef struct {
    room_options options;
    const char *output;
    surface_settings surfaces;
    angles heading;
} request;

#define FIELD(name) .offset = offsetof(request, name)

static bool add_source(room_source_list *list, room_source source, vahd_error *error)
{
    if (list->count == MAX_INPUTS)
        return fail_input(error, "more than %d sources", MAX_INPUTS);
    list->sources[list->count++] = source;
    return true;
}

static bool parse_source(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double v[3] = {0, 0, DEFAULT_SOURCE_DISTANCE};
    if (!number_parse_list(text, ',', v, 3) || fabs(v[1]) > 90 || v[2] <= 0)
        return fail_input(error,
                          "'%s' is not AZIMUTH,ELEVATION,DISTANCE in degrees and metres, "
                          "such as 30,0,2",
                          text);
    const vector3 place = vector_scale(vector_from_direction(v[0], v[1]), v[2]);
    return add_source(field, (room_source){place, false}, error);
}

static bool parse_source_at(const setting *self, const char *text, void *field, vahd_error *error)
{
    room_source source = {.in_room = true};
    return parse_point(self, text, &source.place, error) && add_source(field, source, error);
}

static const setting room_settings[] = {
    {"array", "MICS.csv", "the microphones: a table with the header x,y,z (default: one)",
     parse_path, FIELD(options.array)},
    {"output", "OUT.sofa", "the responses, for 'vahd synth'; with --hrir, a set to play",
     parse_text, FIELD(output)},
    {"model", "image|sdn", "image sources (default), or with --hrir a scattering delay network",
     parse_choice, FIELD(options.model), .choices = model_names},
    {"size", "X,Y,Z", "the room's length, width and height in metres (default 7.12,11.94,2.98)",
     parse_point, FIELD(options.room.size), .minimum = 0.5, .maximum = 1000},
    {"position", "X,Y,Z",
     "the centre of the array or head, from the floor's back right corner (default: near the "
     "middle, 1.3 m up); repeat it, or give FROM:STEP:TO for an axis, for a grid of positions",
     parse_position_list, FIELD(options.positions), .repeatable = true},
    {"source", "AZ,EL[,DISTANCE]",
     "a source as seen from the first position; repeatable (default 0,0,2)", parse_source,
     FIELD(options.sources), .repeatable = true},
    {"source-position", "X,Y,Z", "a source by its place in the room; repeatable", parse_source_at,
     FIELD(options.sources), .maximum = 1000, .repeatable = true},
    {"rate", "HZ",
     "the sample rate; that of the weights, for an array (default 44100, or the HRIRs')",
     parse_number, FIELD(options.rate), .minimum = 8000, .maximum = 384000},
    {"taps", "N", "the responses' length (default: the direct path plus the reverberation time)",
     parse_count, FIELD(options.taps), .minimum = 16, .maximum = ROOM_MAX_TAPS},
    {"max-order", "N", "the most reflections on a path; 0 is the free field (default: any)",
     parse_count, FIELD(options.max_order), .maximum = ROOM_ANY_ORDER},
    {"hrir", "H.sofa", "instead of --array: free-field HRIRs, for a set over head orientations",
     parse_path, FIELD(options.hrirs.path)},
    {0},
};

static const setting further_settings[] = {
    {"mirror", NULL, "negate the HRIRs' azimuths", parse_switch, FIELD(options.hrirs.mirror)},
    {"swap-ears", NULL, "exchange the HRIRs' left and right", parse_switch,
     FIELD(options.hrirs.swap_ears)},
    FRONT_SETTING(offsetof(request, options.hrirs)),
    DISTANCE_SETTING(offsetof(request, options.hrirs)),
    {"heading", "YAW,PITCH,ROLL", "how the array or the listener is turned, in degrees (default 0)",
     parse_angles, FIELD(heading)},
    {"reverberation-time", "SECONDS",
     "T30: one value, or seven for the octaves from 125 Hz to 8 kHz (default 0.58)", parse_bands,
     FIELD(surfaces.time), .minimum = 0.05, .maximum = 20},
    {"absorption", "[SURFACE:]SHARE",
     "instead, the energy absorbed, 0 to 1: one value or seven; for all surfaces, or for front, "
     "back, left, right, floor or ceiling; repeatable",
     parse_absorption, FIELD(surfaces.absorption), .maximum = 1, .repeatable = true},
    {"material", "[SURFACE:]NAME",
     "the same by name: concrete, double-glazing, vinyl, carpet-tile, perforated-gypsum, "
     "acoustic-panel, plasterboard, wooden-lining or curtain",
     parse_material, FIELD(surfaces.absorption), .choices = material_names, .repeatable = true},
    {0},
};

static bool check_receivers(const room_options *options, const char *output, vahd_error *error)
{
    if (options->hrirs.path && options->array)
        return fail_input(error, "--array and --hrir both say what listens; keep one");
    if (options->model == MODEL_SDN && options->max_order != ROOM_ANY_ORDER)
        return fail_input(error, "--max-order is for --model image; leave it out");
    if (options->hrirs.path)
        return set_file_check_output(output, options->hrirs.path, error);
    const struct {
        bool given;
        const char *name;
    } binaural[] = {
        {options->model == MODEL_SDN, "--model sdn"},  {options->heads.yaws.count > 0, "--yaw"},
        {options->heads.pitches.count > 0, "--pitch"}, {options->hrirs.mirror, "--mirror"},
        {options->hrirs.swap_ears, "--swap-ears"},     {options->hrirs.front.is_given, "--front"},
        {options->hrirs.distance > 0, "--distance"}};
    for (size_t i = 0; i < COUNT_OF(binaural); i++)
        if (binaural[i].given)
            return fail_input(error, "%s is for a listener's ears; give --hrir H.sofa",
                              binaural[i].name);
    return true;
}

static bool read_request(request *self, int argc, char **argv, vahd_error *error)
{
    room_options *options = &self->options;
    *options = (room_options){.room.size = lecture_room, .max_order = ROOM_ANY_ORDER};
    const usage spec = {
        .name = "vahd room",
        .synopsis = "[--array MICS.csv | --hrir H.sofa] --output OUT.sofa [OPTIONS]",
        .description = "Simulates a shoebox room at an array's microphones or a listener's ears. A "
                       "source has a gain of 1 at 1 m. The default is a lecture room.",
        .example = "vahd room --array config/planar24.csv --source 30,0,2 --output room.sofa",
        .groups = (const setting_group[]){{room_settings, self},
                                          {head_grid_settings, &options->heads},
                                          {further_settings, self},
                                          {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self->output, "--output", error) ||
        !output_check_distinct(self->output, &options->array, 1, error) ||
        !check_receivers(options, self->output, error))
        return false;
    if (!options->hrirs.path && options->rate == 0)
        options->rate = default_rate;
    if (has_ending(self->output, ".wav"))
        return fail_input(error, "%s: the responses are a SOFA file; end its name in .sofa",
                          self->output);
    if (!options->positions.count)
        options->positions.places[options->positions.count++] =
            room_default_position(options->room.size);
    options->heading = quaternion_from_angles(self->heading);
    if (options->positions.count > 1 && fabs(options->heading.w) < 1)
        return fail_input(error, "--heading: with several positions, yaw 0 faces the front wall, "
                                 "so that a step forward is along x; leave it out");
    if (!options->sources.count)
        add_source(&options->sources, (room_source){{DEFAULT_SOURCE_DISTANCE, 0, 0}, false}, NULL);
    return surface_settings_apply(&self->surfaces, "--", &options->room, options->times, error);
}

static bool write_result(output_file *file, const room_options *options, const room_result *result,
                         int argc, char **argv, vahd_error *error)
{
    const char *const inputs[] = {result->brirs ? options->hrirs.path : options->array, NULL};
    sofa_provenance origin = {"Simulated room responses", result->description, argc, argv,
                              .inputs = inputs};
    if (!result->brirs)
        return sofa_write_responses(file, result->responses, RESPONSES_ROOM, &origin,
                                    progress_bar(), error);
    origin.title = options->model == MODEL_SDN ? "Simulated BRIRs, by a scattering delay network"
                                               : "Simulated BRIRs, by image sources";
    origin.input_positions = result->sources;
    return sofa_write_set(file, result->brirs, &origin, progress_bar(), error);
}

static void report(const room_options *options, const room_result *result)
{
    const size_t sources = options->sources.count;
    const size_t count = result->brirs ? result->brirs->shape.positions / options->positions.count
                                       : result->responses->shape.receivers;
    progress_bar_clear();
    printf("%s\n%zu source%s, %zu %s%s, %zu taps at %.0f Hz\n", result->description, sources,
           plural(sources), count, result->brirs ? "orientation" : "microphone", plural(count),
           options->taps, options->rate);
}

bool command_room(int argc, char **argv, vahd_error *error)
{
    request self = {0};
    room_result result = {0};
    output_file *file = NULL;
    bool done = read_request(&self, argc, argv, error) &&
                (file = output_file_begin(self.output, error)) &&
                room_simulate(&self.options, &result, progress_bar(), print_notice, error) &&
                write_result(file, &self.options, &result, argc, argv, error);
    if ((done = output_file_finish(file, done, error)))
        report(&self.options, &result);
    filter_set_free(result.brirs);
    response_set_free(result.responses);
    return done;
}
