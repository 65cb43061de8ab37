#include "scene/condition.h"

#include "checks/load_warnings.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "design/hrtf/regrid.h"
#include "dsp/resample.h"
#include "engine/head_convolver.h"

#include <stdlib.h>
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

const setting condition_settings[] = {
    {"filters", "SET", "a SOFA file, a SoundScape Renderer WAV or a pyBinSim list", parse_path,
     .offset = FIELD(set.path)},
    {"source", "AZ,EL", "free-field sets: where the next input stands in the room (0,0)",
     parse_direction, .offset = FIELD(sources), .repeatable = true},
    {"interpolation", "MODE",
     "free-field sets: nearest, or barycentric between directions (nearest)", parse_choice,
     .offset = FIELD(interpolation), .choices = interpolation_names},
    {"interpolation-step", "DEG", "barycentric: how far apart its directions are (1)", parse_number,
     .offset = FIELD(interpolation_step), .minimum = 0.25, .maximum = 30},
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
    {"partitions", "MODE", "uniform, or growing: far cheaper for long responses (uniform)",
     parse_choice, .offset = FIELD(partitions), .choices = partition_modes},
    {"early", "MS", "growing: how much of a response follows the head at once (20)", parse_number,
     .offset = FIELD(early), .maximum = MAX_EARLY},
    {"workers", "N", "growing: threads that help the audio thread (auto)", parse_workers,
     .offset = FIELD(workers), .maximum = MAX_WORKERS},
    {0},
};

partitioning condition_partitioning(const condition_options *options, size_t block)
{
    return options->partitions == PARTITIONS_GROWING
               ? (partitioning){block, PARTITIONS_GROWING, options->early}
               : uniform_partitions(block);
}

/* The checks come before resampling, so that they say the same as `vahd info`. */
static filter_set *load_checked(const set_request *request, double rate, progress *listener,
                                vahd_error *error)
{
    set_origin origin;
    filter_set *set = set_file_inspect(request, &origin, listener, error);
    if (!set)
        return NULL;
    if (!load_warnings_give(set, request, &origin, error)) {
        filter_set_free(set);
        return NULL;
    }
    if (!(set = resample_set(set, rate, listener, error)))
        error_prefix(error, "%s", request->path);
    return set;
}

static bool check_room(set_shape shape, partitioning cut, double step, vahd_error *error)
{
    return memory_check(filter_spectra_bytes(shape, cut), error) ||
           fail_within(error, "%zu directions are too many, so raise interpolation-step from %g",
                       shape.positions, step);
}

/* Frees `set`. After resampling, which then has only the measured directions to do. */
static filter_set *interpolate(filter_set *set, const condition_options *options, partitioning cut,
                               progress *listener, vahd_error *error)
{
    const double step =
        options->interpolation_step > 0 ? options->interpolation_step : default_step;
    regrid_plan *plan = regrid_plan_finer(set, step, listener, error);
    filter_set *finer = plan && check_room(regrid_shape(plan), cut, step, error)
                            ? regrid_run(plan, listener, error)
                            : NULL;
    regrid_plan_free(plan);
    filter_set_free(set);
    return finer;
}

filter_spectra *condition_load_filters(const condition_options *options, double rate, size_t block,
                                       progress *listener, vahd_error *error)
{
    if (options->interpolation == INTERPOLATION_NEAREST && options->interpolation_step > 0) {
        error_set(error, VAHD_BAD_INPUT,
                  "%s: interpolation-step does nothing while the interpolation is 'nearest'; "
                  "choose 'barycentric', or leave it out",
                  options->set.path);
        return NULL;
    }
    set_request request = options->set;
    request.playing_rate = rate;
    filter_set *set = load_checked(&request, rate, listener, error);
    if (!set)
        return NULL;
    const partitioning cut = condition_partitioning(options, block);
    if (options->interpolation == INTERPOLATION_BARYCENTRIC)
        set = interpolate(set, options, cut, listener, error);
    filter_spectra *filters = set ? filter_spectra_create_from(set, cut, listener, error) : NULL;
    if (!filters)
        error_prefix(error, "%s", options->set.path);
    return filters;
}

filter_spectra *condition_load_headphones(const condition_options *options, double rate,
                                          size_t block, vahd_error *error)
{
    filter_set *filter = headphone_file_load(options->headphones, rate, error);
    return filter
               ? renderer_prepare_headphones(filter, condition_partitioning(options, block), error)
               : NULL;
}

renderer_config condition_renderer_config(const condition_options *options,
                                          const filter_spectra *headphones)
{
    return (renderer_config){.fade = options->fade,
                             .hysteresis = options->hysteresis,
                             .sources = options->sources.directions,
                             .source_count = options->sources.count,
                             .headphones = headphones,
                             .workers = options->workers};
}

static bool prepare(condition *self, const condition_options *options, double rate, size_t block,
                    progress *listener, vahd_error *error)
{
    /* The small file first, so that a slip in its name does not cost a long wait. */
    if ((options->headphones &&
         !(self->headphones = condition_load_headphones(options, rate, block, error))) ||
        !(self->filters = condition_load_filters(options, rate, block, listener, error)))
        return false;
    const renderer_config config = condition_renderer_config(options, self->headphones);
    return (self->engine = renderer_create(self->filters, &config, error)) ||
           fail_within(error, "%s", options->set.path);
}

condition *condition_load(const condition_options *options, double rate, size_t block,
                          progress *listener, vahd_error *error)
{
    condition *self = allocate(1, sizeof *self, error);
    if (self && prepare(self, options, rate, block, listener, error))
        return self;
    condition_free(self);
    return NULL;
}

void condition_free(condition *self)
{
    if (!self)
        return;
    renderer_free(self->engine);
    filter_spectra_free(self->filters);
    filter_spectra_free(self->headphones);
    free(self);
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
        remedy = "give AmbiX signals, and a decoder of their order";
    else if (channels == 1)
        remedy = "give one channel per input, or pick an input with --emitter";
    return fail_input(error, "%s has %zu channel%s, but %s has %zu input%s; %s", sound, channels,
                      channels == 1 ? "" : "s", options->set.path, inputs, inputs == 1 ? "" : "s",
                      remedy);
}
