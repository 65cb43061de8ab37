#include "scene/condition.h"

#include "core/memory.h"
#include "core/number.h"
#include "core/parallel.h"
#include "design/hrtf/regrid.h"
#include "engine/head_convolver.h"

#include <strings.h>

#define FIELD(name) offsetof(condition_options, name)

static const double default_step = 1; /* degrees */

static const char *const partition_modes[] = {"uniform", "growing", NULL};

static bool parse_workers(const setting *self, const char *text, void *field, vahd_error *error)
{
    if (strcasecmp(text, "auto") == 0) {
        *(size_t *)field = WORKERS_AUTO;
        return true;
    }
    return parse_count(self, text, field, NULL) ||
           fail_input(error, "'%s' is neither auto nor a whole number from 0 to %.0f", text,
                      self->maximum);
}

static bool parse_source(const setting *self, const char *text, void *field, vahd_error *error)
{
    direction_list *list = field;
    double values[3];
    if (number_parse_list(text, ',', values, COUNT_OF(values)) != COUNT_OF(values))
        return parse_direction(self, text, list, error);
    if (fabs(values[1]) > 90 || values[2] <= 0)
        return fail_input(error,
                          "'%s' is not AZIMUTH,ELEVATION,DISTANCE in degrees and metres, such as "
                          "30,0,2",
                          text);
    if (!parse_direction(self, "0", list, error))
        return false;
    list->directions[list->count - 1] = (vahd_direction){values[0], values[1]};
    list->distances[list->count - 1] = values[2];
    return true;
}

const setting condition_settings[] = {
    {"filters", "SET", "a SOFA file, a SoundScape Renderer WAV or a pyBinSim list", parse_path,
     .offset = FIELD(set.path)},
    {"source", "AZ,EL", "free-field sets: where the next input stands in the room (0,0)",
     parse_source, .offset = FIELD(sources), .repeatable = true},
    {"interpolation", "MODE",
     "free-field sets: nearest, or barycentric between directions (nearest)", parse_choice,
     .offset = FIELD(interpolation), .choices = interpolation_names},
    {"interpolation-step", "DEG", "barycentric: how far apart its directions are (1)", parse_number,
     .offset = FIELD(interpolation_step), .minimum = MIN_INTERPOLATION_STEP,
     .maximum = MAX_INTERPOLATION_STEP},
    {"ambisonics", "ambix|fuma|n3d", "decoders: the signals' convention (ambix; fuma for .amb)",
     parse_choice, .offset = FIELD(set.ambisonics), .choices = ambisonic_convention_names},
    {"gain", "DB", "of these filters (0)", parse_number, .offset = FIELD(gain), .minimum = MIN_GAIN,
     .maximum = MAX_GAIN},
    {0},
};

const setting rendering_settings[] = {
    {"headphones", "FILTER", "a headphone filter to apply after the sum", parse_path,
     .offset = FIELD(headphones)},
    {"fade", "FRAMES", "length of the crossfade between two filters (256)", parse_count,
     .offset = FIELD(fade), .maximum = MAX_FADE},
    {"hysteresis", "DEG", "how much nearer another filter must be to take over (0)", parse_number,
     .offset = FIELD(hysteresis), .maximum = 180},
    {"position-hysteresis", "METRES", "the same for another position of the listener (0)",
     parse_number, .offset = FIELD(position_hysteresis), .maximum = MAX_POSITION_HYSTERESIS},
    {"partitions", "MODE", "uniform, or growing: far cheaper for long responses (uniform)",
     parse_choice, .offset = FIELD(partitions), .choices = partition_modes},
    {"early", "MS", "growing: how much of a response follows the head at once (20)", parse_number,
     .offset = FIELD(early), .maximum = MAX_EARLY},
    {"workers", "N", "growing: threads that help the audio thread (auto)", parse_workers,
     .offset = FIELD(workers), .maximum = MAX_WORKERS},
    {0},
};

vahd_renderer_options condition_renderer_options(const condition_options *options, size_t block)
{
    const bool growing = options->partitions == PARTITIONS_GROWING;
    const double step =
        options->interpolation_step > 0 ? options->interpolation_step : default_step;
    return (vahd_renderer_options){
        .block = block,
        .fade = options->fade,
        .hysteresis = options->hysteresis,
        .position_hysteresis = options->position_hysteresis,
        .sources = options->sources.directions,
        .source_count = options->sources.count,
        .headphones = options->headphones,
        .growing = growing,
        .workers = options->workers,
        .early = growing ? options->early : 0,
        .interpolation_step = options->interpolation == INTERPOLATION_BARYCENTRIC ? step : 0};
}

bool condition_has_distances(const condition_options *options)
{
    for (size_t i = 0; i < options->sources.count; i++)
        if (options->sources.distances[i] > 0)
            return true;
    return false;
}

bool condition_check_interpolation(const condition_options *options, vahd_error *error)
{
    return options->interpolation != INTERPOLATION_NEAREST || options->interpolation_step == 0 ||
           fail_input(error,
                      "%s: interpolation-step does nothing while the interpolation is 'nearest'; "
                      "choose 'barycentric', or leave it out",
                      options->set.path);
}

bool condition_check_channels(const filter_spectra *filters, const condition_options *options,
                              const char *sound, size_t channels, vahd_error *error)
{
    const bool is_free_field = filters->shape.kind == SET_FREE_FIELD;
    const size_t inputs =
        is_free_field ? size_max(1, options->sources.count) : filters->shape.inputs;
    if (channels == inputs)
        return true;
    const char *remedy = "give one channel per input";
    if (is_free_field)
        remedy = "give one --source per channel";
    else if (filters->ambisonic_order)
        remedy = "give Ambisonic signals, and a decoder of their order";
    else if (channels == 1)
        remedy = "give one channel per input, or pick an input with --emitter";
    return fail_input(error, "%s has %zu channel%s, but %s has %zu input%s; %s", sound, channels,
                      channels == 1 ? "" : "s", options->set.path, inputs, inputs == 1 ? "" : "s",
                      remedy);
}
