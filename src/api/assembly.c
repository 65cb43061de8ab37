#include "api/assembly.h"

#include "checks/load_warnings.h"
#include "core/memory.h"
#include "design/hrtf/regrid.h"
#include "dsp/resample.h"
#include "dsp/response_measures.h"

#include <string.h>

static partitioning partitioning_of(const vahd_renderer_options *options)
{
    return (partitioning){
        options->block, options->growing ? PARTITIONS_GROWING : PARTITIONS_UNIFORM, options->early};
}

/* A decoder for signals of another convention. Frees `set`, unless it returns it. */
static filter_set *adapt_decoder(filter_set *set, ambisonic_convention convention,
                                 vahd_error *error)
{
    if (convention == AMBISONICS_UNSTATED)
        return set;
    filter_set *adapted = NULL;
    if (!set->ambisonic_order)
        error_set(error, VAHD_BAD_INPUT,
                  "is no Ambisonic decoder; leave out --ambisonics, or make one with 'vahd "
                  "ambisonics decoder'");
    else if (ambisonic_convention_check(convention, set->ambisonic_order, error) &&
             (adapted = filter_set_create_like(set, set->shape, error)))
        adapted->ambisonics = convention;
    for (size_t input = 0; adapted && input < set->shape.inputs; input++) {
        const ambix_channel channel = ambisonic_to_ambix(convention, input);
        const float *from = filter_set_response(set, 0, channel.acn, EAR_LEFT);
        float *to = filter_set_response(adapted, 0, input, EAR_LEFT);
        for (size_t n = 0; n < EARS * set->shape.taps; n++)
            to[n] = (float)(channel.gain * from[n]);
    }
    filter_set_free(set);
    return adapted;
}

/* Resampling corrects the level of such a response (dsp/onset_level.h), which is not linear. The
 * limits here are wider than those there. */
static bool starts_at_once(const filter_set *set, double rate)
{
    const set_shape shape = set->shape;
    const size_t start = size_min((size_t)(64 * fmax(shape.rate / rate, 1)), shape.taps);
    for (size_t i = 0; i < shape.positions * shape.inputs * EARS; i++) {
        const float *response = set->samples + i * shape.taps;
        if (response_energy(response, start) > 1e-4 * response_energy(response, shape.taps))
            return true;
    }
    return set->late && starts_at_once(set->late, rate);
}

/* A list's LR part is kept apart unasked, so that must not change the samples. */
static filter_set *resample(filter_set *set, const set_request *request, double rate,
                            progress *listener, vahd_error *error)
{
    if (set->late && request->shared_tail == 0 && rate != set->shape.rate &&
        starts_at_once(set, rate))
        set = filter_set_join_late(set, error);
    return set ? resample_set(set, rate, listener, error) : NULL;
}

/* The checks come before resampling, so that they say the same as `vahd info`. */
filter_set *assembly_read_set(const set_request *request, double rate, findings *found,
                              progress *listener, vahd_error *error)
{
    set_origin origin;
    filter_set *set = set_file_inspect(request, &origin, listener, error);
    if (!set || !load_warnings_give(set, request, &origin, found, error)) {
        filter_set_free(set);
        return NULL;
    }
    if ((rate != 0 && !(set = resample(set, request, rate, listener, error))) ||
        !(set = adapt_decoder(set, request->ambisonics, error)))
        error_prefix(error, "%s", request->path);
    return set;
}

/* After resampling, which then has only the measured directions to do. */
static filter_set *interpolate(const filter_set *set, double step, partitioning cut,
                               progress *listener, vahd_error *error)
{
    regrid_plan *plan = regrid_plan_finer(set, step, listener, error);
    const bool fits =
        plan &&
        (memory_check(filter_spectra_bytes(regrid_shape(plan), cut), error) ||
         fail_within(error, "%zu directions are too many, so raise interpolation-step from %g",
                     plan->count, step));
    filter_set *finer = fits ? regrid_run(plan, listener, error) : NULL;
    regrid_plan_free(plan);
    if (!finer || !set->late)
        return finer;
    const size_t taps = set->late->shape.taps;
    if (!filter_set_create_late(finer, taps, error)) {
        filter_set_free(finer);
        return NULL;
    }
    memcpy(finer->late->samples, set->late->samples, EARS * taps * sizeof(float));
    return finer;
}

filter_spectra *assembly_filters(const filter_source *source, const vahd_renderer_options *options,
                                 vahd_error *error)
{
    const partitioning cut = partitioning_of(options);
    progress *listener = source->listener;
    filter_set *own = NULL; /* freed while it is transformed, which halves the peak of memory */
    if (!source->set) {
        set_request request = *source->file;
        request.playing_rate = source->rate;
        request.keeps_late = true;
        if (!(own = assembly_read_set(&request, source->rate, NULL, listener, error)))
            return NULL;
    }
    if (options->interpolation_step > 0) {
        filter_set *finer =
            interpolate(own ? own : source->set, options->interpolation_step, cut, listener, error);
        filter_set_free(own);
        own = finer;
    } else if (!own) {
        return filter_spectra_create(source->set, cut, listener, error);
    }
    filter_spectra *filters = own ? filter_spectra_create_from(own, cut, listener, error) : NULL;
    if (!filters && source->file)
        error_prefix(error, "%s", source->file->path);
    return filters;
}

filter_spectra *assembly_headphones(const vahd_renderer_options *options, double rate,
                                    vahd_error *error)
{
    filter_set *filter = headphone_file_load(options->headphones, rate, error);
    return filter ? renderer_prepare_headphones(filter, partitioning_of(options), error) : NULL;
}

renderer *assembly_engine(const filter_spectra *filters, const filter_spectra *headphones,
                          const vahd_renderer_options *options, const fdl_set *shared,
                          size_t first_input, vahd_error *error)
{
    const renderer_config config = {.fade = options->fade,
                                    .hysteresis = options->hysteresis,
                                    .position_hysteresis = options->position_hysteresis,
                                    .sources = options->sources,
                                    .source_count = options->sources ? options->source_count : 0,
                                    .headphones = headphones,
                                    .shared = shared,
                                    .first_input = first_input,
                                    .workers = options->workers};
    return renderer_create(filters, &config, error);
}
