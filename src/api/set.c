/* The public functions of a filter set. */
#include "api/assembly.h"
#include "api/options.h"
#include "checks/load_warnings.h"
#include "core/memory.h"
#include "dsp/resample.h"
#include "formats/listener_places.h"

const char *vahd_version(void)
{
    return VAHD_VERSION;
}

/* Gives `set`, which may be NULL, a copy of its findings. Frees it on failure. */
static filter_set *keep_findings(filter_set *set, const findings *found, vahd_error *error)
{
    if (!set || !(set->findings = allocate(1, sizeof *found, error))) {
        filter_set_free(set);
        return NULL;
    }
    *set->findings = *found;
    return set;
}

vahd_set *vahd_set_load(const char *path, const vahd_set_options *options, vahd_error *error)
{
    vahd_set_options chosen = VAHD_SET_OPTIONS_INIT;
    if (!take_options(&chosen, sizeof chosen, options, error))
        return NULL;
    if (!path || !isfinite(chosen.rate) || chosen.rate < 0) {
        error_set(error, VAHD_BAD_INPUT, "vahd_set_load needs a path, and a rate in Hz or 0");
        return NULL;
    }
    if (!isfinite(chosen.front) || !isfinite(chosen.distance) || chosen.distance < 0) {
        error_set(error, VAHD_BAD_INPUT,
                  "vahd_set_load needs a front in degrees, and a distance in metres or 0");
        return NULL;
    }
    if (chosen.shared_tail != 0 &&
        !(chosen.shared_tail >= MIN_SHARED_TAIL && chosen.shared_tail <= MAX_SHARED_TAIL)) {
        error_set(error, VAHD_BAD_INPUT, "vahd_set_load needs a shared_tail of %g to %g ms, or 0",
                  MIN_SHARED_TAIL, MAX_SHARED_TAIL);
        return NULL;
    }
    set_request request = {.path = path,
                           .emitter = chosen.emitter,
                           .mirror = chosen.mirror,
                           .swap_ears = chosen.swap_ears,
                           .list_columns = chosen.list_columns,
                           .front = {chosen.front != 0, chosen.front},
                           .distance = chosen.distance,
                           .shared_tail = chosen.shared_tail,
                           .keeps_late = true};
    if (chosen.layout && !parse_layout(NULL, chosen.layout, &request.layout, error)) {
        error_prefix(error, "layout");
        return NULL;
    }
    findings found;
    return keep_findings(assembly_read_set(&request, chosen.rate, &found, NULL, error), &found,
                         error);
}

static bool check_data(const vahd_set_data *data, vahd_error *error)
{
    if (!data->responses || !data->positions || !data->inputs || !data->taps ||
        data->inputs > MAX_INPUTS || data->taps > SET_MAX_TAPS)
        return fail_input(error,
                          "vahd_set_create needs responses for at least one position, with 1 to "
                          "%d inputs and 1 to %d taps",
                          MAX_INPUTS, SET_MAX_TAPS);
    if (!data->orientations == !data->directions)
        return fail_input(error, "vahd_set_create needs either orientations or directions");
    if (data->directions && data->inputs != 1)
        return fail_input(error, "a set of directions has one input; give the renderer a source "
                                 "for each signal instead");
    return resample_check_rate(data->rate, error);
}

static bool copy_position(filter_set *set, const vahd_set_data *data, size_t index,
                          vahd_error *error)
{
    const angles at =
        data->directions
            ? (angles){data->directions[index].azimuth, data->directions[index].elevation, 0}
            : (angles){data->orientations[index].yaw, data->orientations[index].pitch,
                       data->orientations[index].roll};
    if (!angles_are_finite(at) || (data->directions && fabs(at.pitch) > 90))
        return fail_input(error,
                          "position %zu, counted from 0, has an impossible angle; give finite "
                          "degrees, and elevations from -90 to 90",
                          index);
    set->grid[index] = angles_canonical(at);
    const size_t count = data->inputs * EARS * data->taps;
    for (size_t n = index * count; n < (index + 1) * count; n++)
        if (!isfinite(set->samples[n] = data->responses[n]))
            return fail_input(error, "responses[%zu] is NaN or infinite; give finite samples", n);
    return true;
}

static bool copy_places(filter_set *set, const vahd_point *listeners, vahd_error *error)
{
    const size_t count = set->shape.positions;
    if (set->shape.kind == SET_FREE_FIELD)
        return fail_input(error, "listener positions go with orientations, not with directions");
    if (!(set->places = allocate(count, sizeof *set->places, error)))
        return false;
    for (size_t i = 0; i < count; i++) {
        set->places[i] = (vector3){listeners[i].x, listeners[i].y, listeners[i].z};
        if (!is_possible_place(set->places[i]))
            return fail_input(
                error, "listener position %zu, counted from 0, is NaN or out of range; give metres",
                i);
    }
    return listener_places_find(set->places, NULL, count, NULL, error);
}

vahd_set *vahd_set_create(const vahd_set_data *data, double rate, vahd_error *error)
{
    return vahd_set_create_at(data, NULL, rate, error);
}

vahd_set *vahd_set_create_at(const vahd_set_data *data, const vahd_point *listeners, double rate,
                             vahd_error *error)
{
    vahd_set_data given = VAHD_SET_DATA_INIT;
    if (!take_options(&given, sizeof given, data, error) || !check_data(&given, error))
        return NULL;
    const set_shape shape = {given.directions ? SET_FREE_FIELD : SET_ORIENTATIONS, given.rate,
                             given.positions, given.inputs, given.taps};
    filter_set *set = filter_set_create(shape, error);
    bool ok = set && (!listeners || copy_places(set, listeners, error));
    for (size_t i = 0; ok && i < shape.positions; i++)
        ok = copy_position(set, &given, i, error);
    findings found;
    if (!ok ||
        !load_warnings_give(set, &(set_request){.path = ""}, &(set_origin){0}, &found, error)) {
        filter_set_free(set);
        return NULL;
    }
    return keep_findings(rate != 0 ? resample_set(set, rate, NULL, error) : set, &found, error);
}

void vahd_set_free(vahd_set *set)
{
    filter_set_free(set);
}

double vahd_set_rate(const vahd_set *set)
{
    return set->shape.rate;
}

const char *vahd_set_headphones(const vahd_set *set)
{
    return set->headphones;
}

const vahd_finding *vahd_set_finding(const vahd_set *set, size_t index)
{
    return index < set->findings->count ? &set->findings->items[index] : NULL;
}
