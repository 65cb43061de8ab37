#include "formats/response_file.h"

#include "core/console.h"
#include "core/memory.h"
#include "dsp/resample.h"
#include "formats/sofa/sofa_layout.h"
#include "formats/sound_file.h"
#include "text/table.h"

#include <stdlib.h>

enum {
    BLOCK_FRAMES = 1024
};

/* Conversions through angles leave this much of a position that is the origin. */
static const double nowhere = 1e-6; /* metres */

static vector3 offset_of(sofa_point source, sofa_point emitter, sofa_point listener)
{
    if (source.directed && source.radius == 0 && emitter.radius == 0)
        return sofa_point_unit(source);
    const vector3 offset =
        vector_subtract(sofa_point_position(source), vector_subtract(sofa_point_position(listener),
                                                                     sofa_point_position(emitter)));
    return vector_length(offset) < nowhere ? (vector3){0} : offset;
}

/* places: [measurements][emitters], from the listener, along the room's axes. */
static bool read_sources(const sofa_file *file, vector3 *places, vahd_error *error)
{
    sofa_point *sources = sofa_read_points(file, "SourcePosition", "M", error);
    sofa_point *listeners = sources ? sofa_read_points(file, "ListenerPosition", "M", error) : NULL;
    /* As for filter sets, a faulty EmitterPosition is no reason to refuse a file. */
    sofa_point *emitters = listeners ? sofa_read_points(file, "EmitterPosition", "ME", NULL) : NULL;
    const bool ok = listeners != NULL;
    for (size_t i = 0; ok && i < file->measurements * file->emitters; i++)
        places[i] = offset_of(sources[i / file->emitters], emitters ? emitters[i] : (sofa_point){0},
                              listeners[i / file->emitters]);
    free(sources);
    free(listeners);
    free(emitters);
    return ok;
}

static bool read_places(const sofa_file *file, response_set *set, vahd_error *error)
{
    angles *heads = sofa_read_heads(file, error);
    sofa_point *receivers = heads ? sofa_read_points(file, "ReceiverPosition", "R", error) : NULL;
    sofa_point *listeners =
        receivers ? sofa_read_points(file, "ListenerPosition", "M", error) : NULL;
    const bool ok = listeners && read_sources(file, set->source_positions, error);
    for (size_t r = 0; ok && r < file->receivers; r++)
        set->receiver_positions[r] = sofa_point_position(receivers[r]);
    for (size_t s = 0; ok && s < set->shape.sources; s++) {
        const size_t m = s / file->emitters;
        set->poses[s] = (array_pose){sofa_point_unrounded(listeners[m]), heads[m]};
        set->source_positions[s] = quaternion_rotate(
            quaternion_conjugate(quaternion_from_angles(heads[m])), set->source_positions[s]);
    }
    free(listeners);
    free(heads);
    free(receivers);
    return ok;
}

static bool read_samples(const sofa_file *file, response_set *set, progress *listener,
                         vahd_error *error)
{
    float **destinations = allocate(sofa_response_count(file), sizeof *destinations, error);
    for (size_t i = 0; destinations && i < sofa_response_count(file); i++)
        destinations[i] = response_set_at(set, i / file->receivers, i % file->receivers);
    const bool ok = destinations && sofa_read_responses(file, destinations, listener, error);
    free(destinations);
    return ok;
}

static response_set *load_sofa(const char *path, progress *listener, vahd_error *error)
{
    response_set *set = NULL;
    sofa_file *file = sofa_open(path, error);
    if (file)
        set = response_set_create((response_shape){file->rate, file->measurements * file->emitters,
                                                   file->receivers, file->taps},
                                  error);
    if (!set || !read_places(file, set, error) || !read_samples(file, set, listener, error)) {
        error_prefix(error, "%s", path);
        response_set_free(set);
        set = NULL;
    }
    sofa_close(file);
    return set;
}

static bool read_channels(sound_reader *file, response_set *set, vahd_error *error)
{
    const size_t channels = set->shape.receivers;
    float *block = allocate(BLOCK_FRAMES, channels * sizeof *block, error);
    bool ok = block != NULL;
    for (size_t done = 0; ok && done < set->shape.taps; done += BLOCK_FRAMES) {
        const size_t frames = size_min(BLOCK_FRAMES, set->shape.taps - done);
        ok = sound_reader_read(file, block, frames, error);
        for (size_t i = 0; ok && i < frames * channels; i++)
            response_set_at(set, 0, i % channels)[done + i / channels] = block[i];
    }
    free(block);
    return ok;
}

static response_set *load_sound(const char *path, vahd_error *error)
{
    sound_reader *file = sound_reader_open(path, error);
    if (!file)
        return NULL;
    const sound_shape shape = sound_reader_shape(file);
    response_set *set = NULL;
    if (resample_check_rate(shape.rate, error))
        set = response_set_create((response_shape){shape.rate, 1, shape.channels, shape.frames},
                                  error);
    if (!set) {
        error_prefix(error, "%s", path);
    } else if (!read_channels(file, set, error)) {
        response_set_free(set);
        set = NULL;
    }
    sound_reader_close(file);
    return set;
}

response_set *response_file_load(const char *path, progress *listener, vahd_error *error)
{
    bool is_sofa = false;
    if (!detect_sofa(path, &is_sofa, error))
        return NULL;
    return is_sofa ? load_sofa(path, listener, error) : load_sound(path, error);
}

vector3 *microphone_file_load(const char *path, size_t *count, vahd_error *error)
{
    static const table_unit metres[] = {{"metres", 1},
                                        {"meters", 1},
                                        {"metre", 1},
                                        {"meter", 1},
                                        {"m", 1},
                                        {"cm", 0.01},
                                        {"centimetres", 0.01},
                                        {"centimeters", 0.01},
                                        {"mm", 0.001},
                                        {"millimetres", 0.001},
                                        {"millimeters", 0.001},
                                        {"inch", 0.0254},
                                        {"inches", 0.0254},
                                        {"in", 0.0254},
                                        {0}};
    const double widest_array = 2; /* metres from the centre */
    double farthest = 0;
    static const table_column columns[] = {
        {"x", metres, false}, {"y", metres, false}, {"z", metres, false}};
    text_file *file = text_file_load(path, error);
    table *numbers = file ? table_read(file, columns, COUNT_OF(columns), error) : NULL;
    vector3 *places = numbers ? allocate(numbers->rows, sizeof *places, error) : NULL;
    *count = places ? numbers->rows : 0;
    for (size_t i = 0; i < *count; i++) {
        const double *row = numbers->values + i * COUNT_OF(columns);
        places[i] = (vector3){row[0], row[1], row[2]};
        farthest = fmax(farthest, vector_length(places[i]));
    }
    if (places && farthest > widest_array && !numbers->headings[0].has_unit)
        console_note("warning: %s: a microphone is %.3g m from the centre; if the table is not in "
                     "metres, give the unit in its header, as in x (cm),y (cm),z (cm); x (m) "
                     "confirms metres",
                     path, farthest);
    table_free(numbers);
    text_file_free(file);
    return places;
}

static bool read_inputs(const char *path, vector3 *places, size_t inputs, vahd_error *error)
{
    const set_request as_inputs = {.emitter = 1}; /* so that emitters never count as directions */
    sofa_layout layout = {0};
    vector3 *all = NULL;
    sofa_file *file = sofa_open(path, error);
    const bool ok = file && sofa_layout_find(file, &as_inputs, &layout, error) &&
                    (all = allocate(file->measurements * file->emitters, sizeof *all, error)) &&
                    read_sources(file, all, error);
    for (size_t i = 0; ok && i < size_min(inputs, layout.sources * file->emitters); i++)
        places[i] =
            all[layout.measurement[i / file->emitters] * file->emitters + i % file->emitters];
    free(all);
    sofa_layout_release(&layout);
    sofa_close(file);
    return ok || fail_within(error, "%s", path);
}

vector3 *input_positions_load(const char *path, size_t inputs, vahd_error *error)
{
    bool is_sofa = false;
    vector3 *places = allocate(inputs, sizeof *places, error);
    if (places && detect_sofa(path, &is_sofa, error) &&
        (!is_sofa || read_inputs(path, places, inputs, error)))
        return places;
    free(places);
    return NULL;
}
