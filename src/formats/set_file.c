#include "formats/set_file.h"

#include "dsp/harmonics.h"
#include "dsp/resample.h"
#include "formats/list_set.h"
#include "formats/output_file.h"
#include "formats/shared_tail.h"
#include "formats/sofa/sofa_file.h"
#include "formats/sofa/sofa_set.h"
#include "formats/wav_set.h"

/* Negating the azimuth negates the harmonics of negative degree. */
static void mirror_decoder(filter_set *set)
{
    for (size_t order = 1; order <= set->ambisonic_order; order++) {
        float *samples = filter_set_response(set, 0, harmonic_count(order - 1), EAR_LEFT);
        for (size_t n = 0; n < order * EARS * set->shape.taps; n++)
            samples[n] = -samples[n];
    }
}

static void mirror(filter_set *set)
{
    mirror_decoder(set);
    for (size_t position = 0; position < set->shape.positions; position++)
        set->grid[position].yaw = wrap_degrees(-set->grid[position].yaw);
    for (size_t position = 0; set->places && position < set->shape.positions; position++)
        set->places[position].y = 0 - set->places[position].y;
}

static void swap_ears(filter_set *set)
{
    for (size_t position = 0; position < set->shape.positions; position++)
        for (size_t input = 0; input < set->shape.inputs; input++) {
            float *left = filter_set_response(set, position, input, EAR_LEFT);
            float *right = filter_set_response(set, position, input, EAR_RIGHT);
            for (size_t n = 0; n < set->shape.taps; n++) {
                const float held = left[n];
                left[n] = right[n];
                right[n] = held;
            }
        }
}

filter_set *set_file_resample(filter_set *set, double rate, const char *path, progress *listener,
                              vahd_error *error)
{
    if (set && rate != 0 && !(set = resample_set(set, rate, listener, error)))
        error_prefix(error, "%s", path);
    return set;
}

static bool turn_to_front(filter_set *set, double front, vahd_error *error)
{
    if (set->shape.positions == 1)
        return fail_input(error, "has no yaws or azimuths to choose from; leave out --front");
    for (size_t position = 0; position < set->shape.positions; position++)
        set->grid[position].yaw = wrap_degrees(set->grid[position].yaw - front);
    /* The room turns as a whole, so that a step along x still goes the way that yaw 0 faces. */
    const quaternion turn = quaternion_from_angles((angles){-front, 0, 0});
    for (size_t position = 0; set->places && position < set->shape.positions; position++)
        set->places[position] = quaternion_rotate(turn, set->places[position]);
    return true;
}

static set_reader *choose_reader(const set_request *request, vahd_error *error)
{
    const bool is_list = request->list || filter_list_detect(request->path);
    bool is_sofa = false;
    if (!is_list && !detect_sofa(request->path, &is_sofa, error))
        return NULL;
    const char *misfit = NULL;
    if (request->list_columns && !is_list)
        misfit = "is not a filter list; remove --list-columns";
    else if (request->layout && (is_list || is_sofa))
        misfit = "is not a WAV; remove --layout";
    else if (request->distance > 0 && !is_sofa)
        misfit = "is not a SOFA file, so it has no distances; remove --distance";
    if (!misfit)
        return is_list ? list_set_read : is_sofa ? sofa_set_read : wav_set_read;
    error_set(error, VAHD_BAD_INPUT, "%s: %s", request->path, misfit);
    return NULL;
}

bool set_file_check_output(const char *output, const char *path, vahd_error *error)
{
    if (!output_check_distinct(output, &path, 1, error))
        return false;
    if (!path || !filter_list_detect(path))
        return true;
    filter_list *list = filter_list_load(path, error);
    bool good =
        list && output_check_distinct(output, (const char *[]){list->headphones.path}, 1, error);
    for (size_t i = 0; good && i < list->count; i++)
        good = output_check_distinct(output, (const char *[]){list->rows[i].path}, 1, error);
    filter_list_free(list);
    return good;
}

filter_set *set_file_inspect(const set_request *request, set_origin *origin, progress *listener,
                             vahd_error *error)
{
    set_reader *reader = choose_reader(request, error);
    filter_set *set = reader ? reader(request, origin, listener, error) : NULL;
    const double front = wrap_degrees(request->front.yaw);
    if (set && front != 0 && !turn_to_front(set, front, error)) {
        error_prefix(error, "%s", request->path);
        filter_set_free(set);
        return NULL;
    }
    if (set && request->mirror)
        mirror(set);
    if (set)
        shared_tail_finish(set, request, origin);
    for (filter_set *part = set; part && request->swap_ears; part = part->late)
        swap_ears(part);
    if (set && !request->keeps_late && !(set = filter_set_join_late(set, error)))
        error_prefix(error, "%s", request->path);
    return set;
}

filter_set *set_file_load(const set_request *request, double rate, progress *listener,
                          vahd_error *error)
{
    set_origin origin;
    filter_set *set = set_file_inspect(request, &origin, listener, error);
    return set_file_resample(set, rate, request->path, listener, error);
}

filter_set *headphone_file_load(const char *path, double rate, vahd_error *error)
{
    bool is_sofa = false;
    if (!detect_sofa(path, &is_sofa, error))
        return NULL;
    filter_set *set = (is_sofa ? sofa_headphones_read : wav_headphones_read)(path, error);
    return set_file_resample(set, rate, path, NULL, error);
}
