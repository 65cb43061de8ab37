#include "formats/shared_tail.h"

#include "core/grid_index.h"
#include "core/memory.h"
#include "dsp/fade.h"

#include <string.h>

/* In ms. It is short, because unrelated tails are 3 dB weaker in the middle of it. */
static const double crossfade = 5;

static size_t taps_in(double milliseconds, double rate)
{
    return (size_t)lround(milliseconds * rate / 1000);
}

size_t shared_tail_own_taps(set_shape shape, double from)
{
    return size_min(shape.taps, taps_in(from, shape.rate) + taps_in(crossfade, shape.rate));
}

bool shared_tail_frontal(const filter_set *set, double front, size_t *position, vahd_error *error)
{
    grid_index *index = grid_index_create_over(set->shape.kind, set->grid, set->places,
                                               set->shape.positions, error);
    if (!index)
        return false;
    *position = grid_index_nearest(index, (angles){wrap_degrees(front), 0, 0});
    grid_index_free(index);
    return true;
}

filter_set *shared_tail_begin(const set_request *request, set_shape shape, const angles *grid,
                              const vector3 *places, size_t margin, vahd_error *error)
{
    const bool shares = request->shared_tail > 0 && shape.positions > 1 &&
                        taps_in(request->shared_tail, shape.rate) < shape.taps;
    set_shape own = shape;
    if (shares)
        own.taps = size_min(shape.taps, shared_tail_own_taps(shape, request->shared_tail) + margin);
    filter_set *set =
        set_request_check_memory(request, own, error) ? filter_set_create(own, error) : NULL;
    if (!set)
        return NULL;
    memcpy(set->grid, grid, shape.positions * sizeof *grid);
    if (filter_set_copy_places(set, places, error) &&
        (!shares || (filter_set_create_late(set, shape.taps, error) &&
                     shared_tail_frontal(set, request->front.yaw, &set->frontal, error))))
        return set;
    filter_set_free(set);
    return NULL;
}

float *shared_tail_destination(const filter_set *set, size_t position, size_t input, size_t ear,
                               size_t *taps)
{
    const bool is_whole = set->late && position == set->frontal;
    *taps = is_whole ? set->late->shape.taps : set->shape.taps;
    return is_whole ? filter_set_response(set->late, 0, input, ear)
                    : filter_set_response(set, position, input, ear);
}

static bool peaks_from(const float *response, size_t taps, size_t first)
{
    size_t peak = 0;
    for (size_t n = 0; n < taps; n++)
        peak = fabsf(response[n]) > fabsf(response[peak]) ? n : peak;
    return peak >= first;
}

void shared_tail_finish(filter_set *set, const set_request *request, set_origin *origin)
{
    if (!set->late || request->shared_tail == 0)
        return;
    const set_shape shape = set->shape;
    const size_t first = taps_in(request->shared_tail, shape.rate);
    const size_t length = taps_in(crossfade, shape.rate);
    origin->own_taps = shape.taps;
    for (size_t i = 0; i < shape.inputs * EARS; i++) {
        float *late = filter_set_response(set->late, 0, i / EARS, i % EARS);
        origin->shares_peak |= peaks_from(late, set->late->shape.taps, first);
        memcpy(filter_set_response(set, set->frontal, i / EARS, i % EARS), late,
               shape.taps * sizeof *late);
        memset(late, 0, first * sizeof *late);
        for (size_t n = first; n < shape.taps; n++) {
            const double gain = fade_gain(n - first, length);
            late[n] *= (float)gain;
            for (size_t position = 0; position < shape.positions; position++)
                filter_set_response(set, position, i / EARS, i % EARS)[n] *= (float)(1 - gain);
        }
    }
}
