#include "api/assembly.h"

#include "checks/load_warnings.h"
#include "core/memory.h"
#include "design/hrtf/regrid.h"
#include "dsp/resample.h"

static partitioning partitioning_of(const vahd_renderer_options *options)
{
    return (partitioning){
        options->block, options->growing ? PARTITIONS_GROWING : PARTITIONS_UNIFORM, options->early};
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
    if (rate != 0 && !(set = resample_set(set, rate, listener, error)))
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
                                    .sources = options->sources,
                                    .source_count = options->sources ? options->source_count : 0,
                                    .headphones = headphones,
                                    .shared = shared,
                                    .first_input = first_input,
                                    .workers = options->workers};
    return renderer_create(filters, &config, error);
}
