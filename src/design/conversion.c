#include "design/conversion.h"

#include "checks/load_warnings.h"
#include "core/grid_index.h"
#include "core/memory.h"
#include "core/set_walk.h"
#include "dsp/fade.h"
#include "dsp/onset.h"
#include "dsp/real_fft.h"
#include "dsp/resample.h"
#include "dsp/response_measures.h"
#include "dsp/set_measures.h"
#include "formats/wav_set.h"

#include <stdlib.h>
#include <string.h>

static const double trim_margin = 0.001; /* seconds */

/* Each edit makes a new set, which takes the place of the old one. */
static bool replace(filter_set **set, filter_set *result, bool ok)
{
    filter_set_free(ok ? *set : result);
    if (ok)
        *set = result;
    return ok;
}

static void copy_filter(filter_set *to, size_t position, size_t input, const float *from)
{
    memcpy(filter_set_response(to, position, input, 0), from, EARS * to->shape.taps * sizeof *from);
}

static bool set_pick_inputs(filter_set **set, const size_t *inputs, size_t count, vahd_error *error)
{
    set_shape shape = (*set)->shape;
    shape.inputs = count;
    filter_set *result = filter_set_create_like(*set, shape, error);
    for (size_t position = 0; result && position < shape.positions; position++) {
        for (size_t i = 0; i < count; i++)
            copy_filter(result, position, i, filter_set_response(*set, position, inputs[i], 0));
        filter_set_discard(*set, position, position + 1);
    }
    return replace(set, result, result != NULL);
}

/* Each of `count` yaws, at each place, gets the filter that a level head would select there.
 * `source` is the direction of a free-field set's source in the room. */
static bool set_to_yaw_ring(filter_set **set, size_t count, angles source, double *farthest,
                            vahd_error *error)
{
    const set_shape old = (*set)->shape;
    grid_index *index =
        grid_index_create_over(old.kind, (*set)->grid, (*set)->places, old.positions, error);
    if (!index)
        return false;
    const size_t positions = count * grid_index_place_count(index);
    filter_set *result = filter_set_create(
        (set_shape){SET_ORIENTATIONS, old.rate, positions, old.inputs, old.taps}, error);
    const bool ok =
        result &&
        (!(*set)->places || (result->places = allocate(positions, sizeof *result->places, error)));
    *farthest = 0;
    for (size_t k = 0; ok && k < positions; k++) {
        if (result->places)
            result->places[k] = grid_index_place(index, k / count);
        result->grid[k].yaw = wrap_degrees((double)(k % count) * 360 / (double)count);
        const angles seen = {source.yaw - result->grid[k].yaw, source.pitch, 0};
        const angles target = old.kind == SET_FREE_FIELD ? angles_canonical(seen) : result->grid[k];
        const size_t nearest = grid_index_nearest_at(index, k / count, target);
        *farthest = fmax(*farthest, grid_index_distance(index, nearest, target));
        for (size_t input = 0; input < old.inputs; input++)
            copy_filter(result, k, input, filter_set_response(*set, nearest, input, 0));
    }
    grid_index_free(index);
    return replace(set, result, ok);
}

typedef struct {
    const filter_set *from;
    filter_set *to;
    double complex *filter; /* [EARS][bins] */
    real_fft *ffts[MAX_WORKERS];
} convolution;

static bool prepare_convolution(convolution *job, const filter_set *filter, vahd_error *error)
{
    const size_t size = real_fft_good_size(job->to->shape.taps);
    size_t worker = 0;
    do
        if (!(job->ffts[worker] = real_fft_create(size, error)))
            return false;
    while (++worker < parallel_workers());
    real_fft *fft = job->ffts[0];
    if (!(job->filter = allocate(EARS * fft->bins, sizeof *job->filter, error)))
        return false;
    for (size_t ear = 0; ear < EARS; ear++) {
        real_fft_of(fft, filter_set_response(filter, 0, 0, ear), filter->shape.taps);
        memcpy(job->filter + ear * fft->bins, fft->spectrum, fft->bins * sizeof *job->filter);
    }
    return true;
}

static bool convolve_filter(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)error;
    const convolution *job = context;
    real_fft *fft = job->ffts[worker];
    const size_t position = index / job->to->shape.inputs, input = index % job->to->shape.inputs;
    for (size_t ear = 0; ear < EARS; ear++) {
        real_fft_of(fft, filter_set_response(job->from, position, input, ear),
                    job->from->shape.taps);
        for (size_t k = 0; k < fft->bins; k++)
            fft->spectrum[k] *= job->filter[ear * fft->bins + k];
        real_fft_inverse(fft);
        float *response = filter_set_response(job->to, position, input, ear);
        for (size_t n = 0; n < job->to->shape.taps; n++)
            response[n] = (float)fft->time[n];
    }
    return true;
}

/* `filter` has one position and input, and the same rate. */
static bool set_convolve(filter_set **set, const filter_set *filter, progress *listener,
                         vahd_error *error)
{
    set_shape shape = (*set)->shape;
    shape.taps += filter->shape.taps - 1;
    convolution job = {.from = *set, .to = filter_set_create_like(*set, shape, error)};
    const bool ok = job.to && prepare_convolution(&job, filter, error) &&
                    set_walk(*set, *set, convolve_filter, &job, listener, "filtering", error);
    for (size_t worker = 0; worker < MAX_WORKERS; worker++)
        real_fft_free(job.ffts[worker]);
    free(job.filter);
    return replace(set, job.to, ok);
}

/* The silence that all responses share, but for a margin that keeps the rise of the earliest. */
static bool set_find_trim(const filter_set *set, size_t *taps, vahd_error *error)
{
    filter_measures *measures = set_measure(set, error);
    if (!measures)
        return false;
    const size_t silence = set_leading_silence(set->shape, measures);
    /* Resampling the result later is accurate only with some silence ahead. */
    const size_t margin = size_max(ONSET_SPAN, (size_t)lround(trim_margin * set->shape.rate));
    *taps = silence - size_min(silence, margin);
    free(measures);
    return true;
}

typedef struct {
    size_t first, taps; /* what is kept; past the end there are zeros */
    size_t window;      /* the last taps before a cut, which a half-Hann window fades */
} set_span;

/* Returns the share of the energy that is left out. */
static double cut_response(const float *whole, size_t whole_taps, set_span span, float *response)
{
    const size_t kept = size_min(span.taps, whole_taps - span.first);
    const size_t window = span.first + kept < whole_taps ? size_min(span.window, kept) : 0;
    memcpy(response, whole + span.first, kept * sizeof *response);
    for (size_t n = 0; n < window; n++)
        response[kept - 1 - n] *= (float)fade_gain(n, window);
    const double energy = response_energy(whole, whole_taps);
    return energy > 0 ? 1 - response_energy(response, kept) / energy : 0;
}

static bool set_cut(filter_set **set, set_span span, double *lost, vahd_error *error)
{
    set_shape shape = (*set)->shape;
    shape.taps = span.taps;
    filter_set *result = filter_set_create_like(*set, shape, error);
    *lost = 0;
    for (size_t position = 0; result && position < shape.positions; position++) {
        for (size_t i = 0; i < shape.inputs * EARS; i++) {
            const float *whole = filter_set_response(*set, position, i / EARS, i % EARS);
            float *response = filter_set_response(result, position, i / EARS, i % EARS);
            *lost = fmax(*lost, cut_response(whole, (*set)->shape.taps, span, response));
        }
        filter_set_discard(*set, position, position + 1);
    }
    return replace(set, result, result != NULL);
}

static bool pick_emitters(conversion *self, const convert_options *options, vahd_error *error)
{
    const input_list *list = &options->emitters;
    const set_places all = self->places;
    const set_shape shape = self->set->shape;
    if (shape.kind == SET_FREE_FIELD)
        return fail_input(error, "%s: a free-field set has one input; leave out --emitters",
                          options->set.path);
    for (size_t i = 0; i < list->count; i++) {
        if (list->inputs[i] >= shape.inputs)
            return fail_input(error, "%s: there is no emitter %zu; choose from 1 to %zu",
                              options->set.path, list->inputs[i] + 1, shape.inputs);
        self->places.inputs[i] = all.inputs[list->inputs[i]];
    }
    return set_pick_inputs(&self->set, list->inputs, list->count, error);
}

static bool make_ring(conversion *self, const convert_options *options, vahd_error *error)
{
    const direction_list *sources = &options->sources;
    const angles source = {sources->directions[0].azimuth, sources->directions[0].elevation, 0};
    if (self->set->shape.kind == SET_FREE_FIELD)
        self->places.inputs[0] = vector_from_direction(source.yaw, source.pitch);
    else if (sources->count)
        return fail_input(error,
                          "%s: its sources stand where they were measured; leave out --source",
                          options->set.path);
    return set_to_yaw_ring(&self->set, options->yaws, source, &self->farthest, error);
}

static bool apply_headphones(conversion *self, const convert_options *options, progress *listener,
                             vahd_error *error)
{
    filter_set *filter = headphone_file_load(options->headphones, self->set->shape.rate, error);
    const bool ok = filter && set_convolve(&self->set, filter, listener, error);
    filter_set_free(filter);
    return ok;
}

static bool edit(conversion *self, const convert_options *options, progress *listener,
                 vahd_error *error)
{
    if (options->rate != 0 &&
        !(self->set = resample_set(self->set, options->rate, listener, error)))
        return fail_within(error, "%s", options->set.path);
    if ((options->headphones && !apply_headphones(self, options, listener, error)) ||
        (options->trim && !set_find_trim(self->set, &self->trimmed, error)))
        return false;
    if (!options->taps && !self->trimmed)
        return true;
    const size_t taps = options->taps ? options->taps : self->set->shape.taps - self->trimmed;
    return set_cut(&self->set, (set_span){self->trimmed, taps, options->window}, &self->lost,
                   error);
}

bool conversion_run(conversion *self, const convert_options *options, progress *listener,
                    notice_function *notice, vahd_error *error)
{
    if (!(self->set = load_with_label_warnings(&options->set, 0, listener, error)))
        return false;
    if (self->set->ambisonic_order && (options->emitters.count || options->yaws || options->as_wav))
        return fail_input(error,
                          "%s: is an Ambisonic decoder, which needs all its inputs and has no "
                          "yaws; write SOFA, without --emitters and --yaw-step",
                          options->set.path);
    if (self->set->headphones && !options->headphones)
        notice("the list's headphone filter is left out; to build it in, add --headphones %s",
               self->set->headphones);
    set_places_read(&options->set, self->set->shape, &self->places);
    return (!options->emitters.count || pick_emitters(self, options, error)) &&
           (!options->yaws || make_ring(self, options, error)) &&
           (!options->as_wav || wav_set_check_layout(self->set, error) ||
            fail_within(error, "%s", options->output)) &&
           edit(self, options, listener, error);
}
