#include "cli/room_options.h"

#include "cli/command.h"
#include "core/memory.h"
#include "core/number.h"
#include "design/room/materials.h"
#include "formats/output_file.h"

#include <string.h>
#include <strings.h>

static const char *const surface_names[] = {"back",  "front",   "right", "left",
                                            "floor", "ceiling", NULL};
static const char *const model_names[] = {"image", "sdn", NULL};
/* The lecture room of Fallahi's thesis, and its listener's height. */
static const vector3 lecture_room = {7.12, 11.94, 2.98};
static const double lecture_time = 0.58, ear_height = 1.3;
static const double default_distance = 2, default_rate = 44100;

typedef struct {
    bool given;
    double values[OCTAVE_BANDS];
} per_band;

typedef struct {
    per_band time;
    per_band absorption[SURFACES + 1]; /* the last for surfaces that are not named */
    angles heading;
} wishes;

static bool parse_point(const setting *self, const char *text, void *field, vahd_error *error)
{
    double v[3] = {0};
    if (number_parse_list(text, ',', v, 3) != 3 || fmin(v[0], fmin(v[1], v[2])) < self->minimum ||
        fmax(v[0], fmax(v[1], v[2])) > self->maximum)
        return fail_input(error, "'%s' is not X,Y,Z in metres, each from %g to %g", text,
                          self->minimum, self->maximum);
    *(vector3 *)field = (vector3){v[0], v[1], v[2]};
    return true;
}

static bool check_unset(const per_band *bands, vahd_error *error)
{
    return !bands->given || fail_input(error, "given twice for the same surfaces; keep one");
}

static bool parse_bands(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = field;
    if (!check_unset(bands, error))
        return false;
    const size_t count = number_parse_list(text, ',', bands->values, OCTAVE_BANDS);
    bands->given = count == 1 || count == OCTAVE_BANDS;
    for (size_t band = 0; bands->given && band < OCTAVE_BANDS; band++) {
        const double value = bands->values[band] = bands->values[band % count];
        bands->given = value >= self->minimum && value <= self->maximum;
    }
    return bands->given ||
           fail_input(error,
                      "'%s' is not one number from %g to %g, or seven for the octaves from "
                      "125 Hz to 8 kHz",
                      text, self->minimum, self->maximum);
}

/* The entry of `all` that "[SURFACE:]" picks, which is taken off the text; or NULL. */
static per_band *take_surface(const char **text, per_band *all, vahd_error *error)
{
    int side = SURFACES;
    const char *colon = strchr(*text, ':');
    if (colon) {
        char name[32] = "";
        memcpy(name, *text, size_min((size_t)(colon - *text), sizeof name - 1));
        if (!parse_choice(&(setting){.choices = surface_names}, name, &side, error))
            return NULL;
        *text = colon + 1;
    }
    return all + side;
}

static bool parse_absorption(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = take_surface(&text, field, error);
    return bands && parse_bands(self, text, bands, error);
}

static bool parse_material(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = take_surface(&text, field, error);
    int material = 0;
    if (!bands || !check_unset(bands, error) || !parse_choice(self, text, &material, error))
        return false;
    memcpy(bands->values, material_absorption[material], sizeof bands->values);
    bands->given = true;
    return true;
}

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
    double v[3] = {0, 0, default_distance};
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
     parse_path, .offset = offsetof(room_options, array)},
    {"output", "OUT.sofa", "the responses, for 'vahd synth'; with --hrir, a set to play",
     parse_text, .offset = offsetof(room_options, output)},
    {"model", "image|sdn", "image sources (default), or with --hrir a scattering delay network",
     parse_choice, .offset = offsetof(room_options, model), .choices = model_names},
    {"size", "X,Y,Z", "the room's length, width and height in metres (default 7.12,11.94,2.98)",
     parse_point, .offset = offsetof(room_options, room.size), .minimum = 0.5, .maximum = 1000},
    {"position", "X,Y,Z",
     "the centre of the array or head, from the floor's back right corner (default: near the "
     "middle, 1.3 m up)",
     parse_point, .offset = offsetof(room_options, place.position), .maximum = 1000},
    {"source", "AZ,EL[,DISTANCE]", "a source as seen from there; repeatable (default 0,0,2)",
     parse_source, .offset = offsetof(room_options, sources), .repeatable = true},
    {"source-position", "X,Y,Z", "a source by its place in the room; repeatable", parse_source_at,
     .offset = offsetof(room_options, sources), .maximum = 1000, .repeatable = true},
    {"rate", "HZ",
     "the sample rate; that of the weights, for an array (default 44100, or the HRIRs')",
     parse_number, .offset = offsetof(room_options, rate), .minimum = 8000, .maximum = 384000},
    {"taps", "N", "the responses' length (default: the direct path plus the reverberation time)",
     parse_count, .offset = offsetof(room_options, taps), .minimum = 16, .maximum = ROOM_MAX_TAPS},
    {"max-order", "N", "the most reflections on a path; 0 is the free field (default: any)",
     parse_count, .offset = offsetof(room_options, max_order), .maximum = ROOM_ANY_ORDER},
    {0},
};

static const setting listener_settings[] = {
    {"hrir", "H.sofa", "instead of --array: free-field HRIRs, for a set over head orientations",
     parse_path, .offset = offsetof(room_options, hrirs.path)},
    {"yaw", "FROM:STEP:TO", "the head's yaws; also one angle, or a list (default -90:5:90)",
     parse_angle_list, .offset = offsetof(room_options, yaws), .maximum = 360},
    {"pitch", "FROM:STEP:TO", "its pitches, likewise (default -15:7.5:15)", parse_angle_list,
     .offset = offsetof(room_options, pitches), .maximum = 90},
    {"mirror", NULL, "negate the HRIRs' azimuths", parse_switch,
     .offset = offsetof(room_options, hrirs.mirror)},
    {"swap-ears", NULL, "exchange the HRIRs' left and right", parse_switch,
     .offset = offsetof(room_options, hrirs.swap_ears)},
    {0},
};

static const setting wish_settings[] = {
    {"heading", "YAW,PITCH,ROLL", "how the array or the listener is turned, in degrees (default 0)",
     parse_angles, .offset = offsetof(wishes, heading)},
    {"reverberation-time", "SECONDS",
     "T30: one value, or seven for the octaves from 125 Hz to 8 kHz (default 0.58)", parse_bands,
     .offset = offsetof(wishes, time), .minimum = 0.05, .maximum = 20},
    {"absorption", "[SURFACE:]SHARE",
     "instead, the energy absorbed, 0 to 1: one value or seven; for all surfaces, or for front, "
     "back, left, right, floor or ceiling; repeatable",
     parse_absorption, .offset = offsetof(wishes, absorption), .maximum = 1, .repeatable = true},
    {"material", "[SURFACE:]NAME",
     "the same by name: concrete, double-glazing, vinyl, carpet-tile, perforated-gypsum, "
     "acoustic-panel, plasterboard, wooden-lining or curtain",
     parse_material, .offset = offsetof(wishes, absorption), .choices = material_names,
     .repeatable = true},
    {0},
};

static bool set_absorption(room_options *options, const wishes *wish, vahd_error *error)
{
    bool any = false;
    for (size_t side = 0; side <= SURFACES; side++)
        any = any || wish->absorption[side].given;
    if (any && wish->time.given)
        return fail_input(error, "--reverberation-time sets the decay, and so does --absorption or "
                                 "--material; keep one");
    for (size_t band = 0; !any && band < OCTAVE_BANDS; band++)
        options->times[band] = wish->time.given ? wish->time.values[band] : lecture_time;
    for (size_t side = 0; any && side < SURFACES; side++) {
        const per_band *own = &wish->absorption[wish->absorption[side].given ? side : SURFACES];
        if (!own->given)
            return fail_input(error,
                              "the surface '%s' has no absorption; add --absorption or "
                              "--material without a surface, for all the others",
                              surface_names[side]);
        memcpy(options->room.absorption[side], own->values, sizeof own->values);
    }
    return true;
}

static bool check_receivers(const room_options *options, vahd_error *error)
{
    if (options->hrirs.path && options->array)
        return fail_input(error, "--array and --hrir both say what listens; keep one");
    if (options->model == MODEL_SDN && options->max_order != ROOM_ANY_ORDER)
        return fail_input(error, "--max-order is for --model image; leave it out");
    if (options->hrirs.path)
        return set_file_check_output(options->output, options->hrirs.path, error);
    const char *binaural = options->model == MODEL_SDN ? "--model sdn"
                           : options->yaws.count       ? "--yaw"
                           : options->pitches.count    ? "--pitch"
                           : options->hrirs.mirror     ? "--mirror"
                           : options->hrirs.swap_ears  ? "--swap-ears"
                                                       : NULL;
    return !binaural ||
           fail_input(error, "%s is for a listener's ears; give --hrir H.sofa", binaural);
}

bool room_options_read(room_options *options, int argc, char **argv, vahd_error *error)
{
    *options = (room_options){
        .room.size = lecture_room, .place.position.x = NAN, .max_order = ROOM_ANY_ORDER};
    wishes wish = {0};
    const usage spec = {
        .name = "vahd room",
        .synopsis = "[--array MICS.csv | --hrir H.sofa] --output OUT.sofa [OPTIONS]",
        .description = "Simulates a shoebox room at an array's microphones or a listener's ears. A "
                       "source has a gain of 1 at 1 m. The default is a lecture room.",
        .example = "vahd room --array config/planar24.csv --source 30,0,2 --output room.sofa",
        .groups = (const setting_group[]){{room_settings, options},
                                          {listener_settings, options},
                                          {wish_settings, &wish},
                                          {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, options->output, "--output", error) ||
        !output_check_distinct(options->output, &options->array, 1, error) ||
        !check_receivers(options, error))
        return false;
    if (!options->hrirs.path && options->rate == 0)
        options->rate = default_rate;
    head_grid_defaults(&options->yaws, &options->pitches);
    const char *ending = strrchr(options->output, '.');
    if (ending && strcasecmp(ending, ".wav") == 0)
        return fail_input(error, "%s: the responses are a SOFA file; end its name in .sofa",
                          options->output);
    /* Off the middle, where reflections from opposite walls would coincide. */
    const vector3 size = options->room.size;
    if (isnan(options->place.position.x))
        options->place.position =
            (vector3){0.41 * size.x, 0.46 * size.y, fmin(ear_height, 0.44 * size.z)};
    options->place.heading = quaternion_from_angles(wish.heading);
    if (!options->sources.count)
        add_source(&options->sources, (room_source){{default_distance, 0, 0}, false}, NULL);
    return set_absorption(options, &wish, error);
}

vector3 room_source_from_centre(const room_options *options, size_t index)
{
    const room_source source = options->sources.sources[index];
    return source.in_room ? placement_from_room(options->place, source.place) : source.place;
}

vector3 room_source_in_room(const room_options *options, size_t index)
{
    return placement_to_room(options->place, room_source_from_centre(options, index));
}
