#include "formats/set_file.h"

#include "dsp/harmonics.h"
#include "dsp/resample.h"
#include "formats/list_set.h"
#include "formats/output_file.h"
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

static filter_set *bring_to_rate(filter_set *set, double rate, const char *path, progress *listener,
                                 vahd_error *error)
{
    if (set && rate != 0 && !(set = resample_set(set, rate, listener, error)))
        error_prefix(error, "%s", path);
    return set;
}

static filter_set *read_any(const set_request *request, set_origin *origin, progress *listener,
                            vahd_error *error)
{
    if (request->list || filter_list_detect(request->path))
        return list_set_read(request, origin, listener, error);
    bool is_sofa = false;
    if (!detect_sofa(request->path, &is_sofa, error))
        return NULL;
    if (request->list_columns) {
        error_set(error, VAHD_BAD_INPUT, "%s: is not a filter list; remove --list-columns",
                  request->path);
        return NULL;
    }
    return (is_sofa ? sofa_set_read : wav_set_read)(request, origin, listener, error);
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
    filter_set *set = read_any(request, origin, listener, error);
    if (set && request->mirror)
        mirror(set);
    if (set && request->swap_ears)
        swap_ears(set);
    return set;
}

filter_set *set_file_load(const set_request *request, double rate, progress *listener,
                          vahd_error *error)
{
    set_origin origin;
    filter_set *set = set_file_inspect(request, &origin, listener, error);
    return bring_to_rate(set, rate, request->path, listener, error);
}

filter_set *headphone_file_load(const char *path, double rate, vahd_error *error)
{
    bool is_sofa = false;
    if (!detect_sofa(path, &is_sofa, error))
        return NULL;
    filter_set *set = (is_sofa ? sofa_headphones_read : wav_headphones_read)(path, error);
    return bring_to_rate(set, rate, path, NULL, error);
}
