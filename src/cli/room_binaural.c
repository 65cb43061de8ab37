#include "cli/room_binaural.h"

#include "cli/progress_bar.h"
#include "core/grid_index.h"
#include "design/room/binaural_room.h"

#include <stdio.h>

/* Degrees from the direct sound to its HRIR. */
static const double noticeable_gap = 10;

filter_set *room_hrirs_load(room_options *options, vahd_error *error)
{
    filter_set *hrirs = set_file_load(&options->hrirs, options->rate, progress_bar(), error);
    if (!hrirs)
        return NULL;
    options->rate = hrirs->shape.rate;
    if (hrirs->shape.kind == SET_FREE_FIELD)
        return hrirs;
    filter_set_free(hrirs);
    (void)fail_input(error,
                     "%s: it holds head orientations, not source directions; give --hrir "
                     "free-field HRIRs",
                     options->hrirs.path);
    return NULL;
}

static bool warn_of_gaps(const filter_set *set, const filter_set *hrirs, const vector3 *sources,
                         vahd_error *error)
{
    grid_index *index =
        grid_index_create(SET_FREE_FIELD, hrirs->grid, hrirs->shape.positions, error);
    if (!index)
        return false;
    for (size_t input = 0; input < set->shape.inputs; input++) {
        double gap = 0;
        for (size_t position = 0; position < set->shape.positions; position++) {
            const angles seen = direction_seen_by(set->grid[position], sources[input]);
            gap = fmax(gap, grid_index_distance(index, grid_index_nearest(index, seen), seen));
        }
        if (gap <= noticeable_gap)
            continue;
        progress_bar_clear();
        fprintf(stderr,
                "vahd: warning: source %zu is up to %.0f degrees from the nearest HRIR, and "
                "will be heard there; move it, or use HRIRs from more directions\n",
                input + 1, gap);
    }
    grid_index_free(index);
    return true;
}

static bool render_source(const room_options *options, const filter_set *hrirs, filter_set *set,
                          size_t input, vahd_error *error)
{
    const room_request request = {
        &options->room, options->place, room_source_in_room(options, input),
        options->rate,  options->taps,  options->max_order};
    room_model *const model = options->model == MODEL_SDN ? room_model_sdn : room_model_image;
    char in_room[64], at_ears[64];
    snprintf(in_room, sizeof in_room, "source %zu of %zu: room", input + 1, set->shape.inputs);
    snprintf(at_ears, sizeof at_ears, "source %zu of %zu: ears", input + 1, set->shape.inputs);
    directional_responses sound;
    const bool good =
        model(&request, &sound, progress_bar(), in_room, error) &&
        directional_responses_to_ears(&sound, hrirs, set, input, progress_bar(), at_ears, error);
    directional_responses_release(&sound);
    return good;
}

bool room_binaural_write(output_file *file, const room_options *options, const filter_set *hrirs,
                         sofa_provenance origin, vahd_error *error)
{
    const set_shape shape = {SET_ORIENTATIONS, options->rate,
                             options->yaws.count * options->pitches.count, options->sources.count,
                             options->taps};
    filter_set *set = filter_set_create(shape, error);
    if (!set)
        return false;
    head_grid_list(&options->yaws, &options->pitches, set->grid);
    vector3 sources[MAX_INPUTS] = {{0}};
    for (size_t input = 0; input < shape.inputs; input++)
        sources[input] = room_source_from_centre(options, input);
    bool good = warn_of_gaps(set, hrirs, sources, error);
    for (size_t input = 0; good && input < shape.inputs; input++)
        good = render_source(options, hrirs, set, input, error);
    origin.title = options->model == MODEL_SDN ? "Simulated BRIRs, by a scattering delay network"
                                               : "Simulated BRIRs, by image sources";
    origin.input_positions = sources;
    good = good && sofa_write_set(file, set, &origin, progress_bar(), error);
    filter_set_free(set);
    return good;
}
