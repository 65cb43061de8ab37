#include "design/room/room_simulation.h"

#include "checks/load_warnings.h"
#include "core/acoustics.h"
#include "core/grid_index.h"
#include "design/room/binaural_room.h"
#include "design/room/room_responses.h"
#include "design/room/sdn.h"
#include "dsp/fractional_delay.h"
#include "formats/response_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 40
};
/* Metres. The gain is 1 / distance, so 20 dB here. */
static const double nearest_source = 0.1;
/* Degrees from the direct sound to its HRIR. */
static const double noticeable_gap = 10;

typedef struct {
    room_options *options;
    room_result *result;
    filter_set *hrirs; /* or NULL */
    const vector3 *microphones;
    size_t microphone_count;
    double shortest_time, longest_time; /* T30 among the bands */
    progress *listener;
    size_t position; /* the one in hand */
} room_job;

static placement place_at(const room_options *options, size_t position)
{
    return (placement){options->positions.places[position], options->heading};
}

static vector3 source_in_room(const room_job *job, size_t index)
{
    return placement_to_room(place_at(job->options, 0), job->result->sources[index]);
}

/* From the position in hand, along the axes of the array or head. */
static vector3 source_from_here(const room_job *job, size_t index)
{
    const room_source source = job->options->sources.sources[index];
    if (!job->position)
        return job->result->sources[index];
    return placement_from_room(place_at(job->options, job->position),
                               source.in_room ? source.place : source_in_room(job, index));
}

/* `index` is from 0. A listener counts as one microphone, at the centre of the head. */
static const char *receiver_name(const room_job *job, size_t index, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "microphone %zu", index + 1);
    return job->hrirs ? "the listener" : name;
}

static bool check_inside(const room_job *job, vector3 local, const char *what, vahd_error *error)
{
    const room_options *options = job->options;
    const vector3 point = placement_to_room(place_at(options, job->position), local);
    const vector3 size = options->room.size;
    return shoebox_contains(&options->room, point) ||
           fail_input(error,
                      "%s is at %.2f,%.2f,%.2f, outside the room of %g x %g x %g m; "
                      "move it, or change --position or --size",
                      what, point.x, point.y, point.z, size.x, size.y, size.z);
}

static bool check_clearance(const room_job *job, size_t index, vahd_error *error)
{
    const room_options *options = job->options;
    const vector3 point = source_in_room(job, index);
    double gap = INFINITY;
    for (size_t axis = 0; axis < 3; axis++) {
        const double place = vector_along(point, axis);
        gap = fmin(gap, fmin(place, vector_along(options->room.size, axis) - place));
    }
    return options->model != MODEL_SDN || gap > SDN_CLEARANCE - 1e-9 ||
           fail_input(error,
                      "source %zu is %.2f m from a surface, where the network's reverberation is "
                      "too loud; keep %g m, or use --model image",
                      index + 1, fabs(gap), SDN_CLEARANCE);
}

static bool check_places(const room_job *job, double *longest_path, vahd_error *error)
{
    const room_options *options = job->options;
    char name[NAME_SIZE];
    for (size_t m = 0; m < job->microphone_count; m++)
        if (!check_inside(job, job->microphones[m], receiver_name(job, m, name), error))
            return false;
    for (size_t s = 0; s < options->sources.count; s++) {
        const vector3 source = source_from_here(job, s);
        snprintf(name, sizeof name, "source %zu", s + 1);
        if (!check_inside(job, source, name, error) || !check_clearance(job, s, error))
            return false;
        for (size_t m = 0; m < job->microphone_count; m++) {
            const double path = vector_length(vector_subtract(source, job->microphones[m]));
            if (path < nearest_source)
                return fail_input(error, "source %zu is %.3f m from %s; keep %g m between them",
                                  s + 1, path, receiver_name(job, m, name), nearest_source);
            *longest_path = fmax(*longest_path, path);
        }
    }
    return true;
}

static void note_time(room_job *job, double time)
{
    job->shortest_time = fmin(job->shortest_time, time);
    job->longest_time = fmax(job->longest_time, time);
}

static void fit_image_decay(room_job *job)
{
    room_options *options = job->options;
    for (size_t band = 0; band < OCTAVE_BANDS; band++) {
        if (options->times[band] > 0)
            shoebox_set_reverberation_time(&options->room, band, options->times[band]);
        note_time(job, shoebox_reverberation_time(&options->room, band));
    }
}

/* Each source and position has a network of its own, but all share the surfaces that suit the
 * first. */
static bool fit_network_decay(room_job *job, vahd_error *error)
{
    room_options *options = job->options;
    for (size_t s = 0; s < options->sources.count; s++) {
        const sdn_ends ends = {source_in_room(job, s), options->positions.places[0]};
        double times[OCTAVE_BANDS];
        if (s == 0 && options->times[0] > 0 &&
            !sdn_set_reverberation_times(&options->room, ends, options->times, error))
            return false;
        if (!sdn_reverberation_times(&options->room, ends, times, error))
            return false;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            note_time(job, times[band]);
    }
    return true;
}

static bool choose_taps(room_job *job, double longest_path, vahd_error *error)
{
    room_options *options = job->options;
    const double direct = ceil(longest_path / SPEED_OF_SOUND * options->rate) +
                          FRACTIONAL_DELAY_REACH +
                          (job->hrirs ? (double)job->hrirs->shape.taps : 0);
    if (options->taps)
        return (double)options->taps >= direct ||
               fail_input(error, "--taps: %zu end before the direct sound; give %.0f or more",
                          options->taps, direct);
    /* Each reflection lengthens a path by less than a diagonal, and the first by less than two. */
    const double order = (double)options->max_order;
    const double crossing = vector_length(options->room.size) / SPEED_OF_SOUND;
    const double tail =
        fmin(fmax(job->longest_time, 2 * crossing), (order + fmin(order, 1)) * crossing);
    const double taps = direct + ceil(tail * options->rate);
    if (taps > ROOM_MAX_TAPS)
        return fail_input(error, "the sound of this room hardly dies away; absorb more, or give "
                                 "--taps");
    options->taps = (size_t)taps;
    return true;
}

static void describe(const room_job *job, char *text, size_t size)
{
    const vector3 room = job->options->room.size, at = job->options->positions.places[0];
    char decay[64];
    if (job->options->max_order < ROOM_ANY_ORDER)
        snprintf(decay, sizeof decay, "reflections to order %zu", job->options->max_order);
    else if (isinf(job->longest_time))
        snprintf(decay, sizeof decay,
                 job->options->model == MODEL_SDN ? "hardly damped" : "undamped along an axis");
    else if (job->longest_time - job->shortest_time < 0.005)
        snprintf(decay, sizeof decay, "T30 about %.2f s", job->longest_time);
    else
        snprintf(decay, sizeof decay, "T30 about %.2f to %.2f s", job->shortest_time,
                 job->longest_time);
    char others[64] = "";
    if (job->options->positions.count > 1)
        snprintf(others, sizeof others, "%zu positions, the first at ",
                 job->options->positions.count);
    snprintf(text, size, "Simulated shoebox of %g x %g x %g m, %s, %s at %s%.2f,%.2f,%.2f", room.x,
             room.y, room.z, decay, job->hrirs ? "listener" : "array", others, at.x, at.y, at.z);
}

static bool simulate_array(room_job *job, vahd_error *error)
{
    const room_options *options = job->options;
    const size_t sources = options->sources.count, count = options->positions.count;
    const response_shape shape = {options->rate, count * sources, job->microphone_count,
                                  options->taps};
    response_set *set = job->result->responses = response_set_create(shape, error);
    if (!set)
        return false;
    memcpy(set->receiver_positions, job->microphones, shape.receivers * sizeof(vector3));
    for (job->position = 0; job->position < count; job->position++) {
        const placement place = place_at(options, job->position);
        const size_t first = job->position * sources;
        for (size_t s = 0; s < sources; s++) {
            set->source_positions[first + s] = source_from_here(job, s);
            set->poses[first + s].position = place.position;
        }
        response_set here = *set;
        here.shape.sources = sources;
        here.source_positions += first;
        here.samples = response_set_at(set, first, 0);
        if (!room_responses_render(&options->room, place, options->max_order, &here, job->listener,
                                   error))
            return false;
    }
    return true;
}

static bool warn_of_gaps(room_job *job, const filter_set *set, notice_function *notice,
                         vahd_error *error)
{
    const filter_set *hrirs = job->hrirs;
    const size_t orientations = set->shape.positions / job->options->positions.count;
    grid_index *index =
        grid_index_create(SET_FREE_FIELD, hrirs->grid, hrirs->shape.positions, error);
    if (!index)
        return false;
    for (size_t input = 0; input < set->shape.inputs; input++) {
        double gap = 0;
        for (size_t position = 0; position < set->shape.positions; position++) {
            job->position = position / orientations;
            const angles seen =
                direction_seen_by(set->grid[position], source_from_here(job, input));
            gap = fmax(gap, grid_index_distance(index, grid_index_nearest(index, seen), seen));
        }
        if (gap > noticeable_gap)
            notice("warning: source %zu is up to %.0f degrees from the nearest HRIR, and "
                   "will be heard there; move it, or use HRIRs from more directions",
                   input + 1, gap);
    }
    grid_index_free(index);
    return true;
}

static bool render_source(const room_job *job, filter_set *set, size_t input, vahd_error *error)
{
    const room_options *options = job->options;
    progress *listener = job->listener;
    const room_request request = {&options->room,
                                  place_at(options, job->position),
                                  source_in_room(job, input),
                                  options->rate,
                                  options->taps,
                                  options->max_order};
    room_model *const model = options->model == MODEL_SDN ? room_model_sdn : room_model_image;
    char where[64] = "", in_room[128], at_ears[128];
    if (options->positions.count > 1)
        snprintf(where, sizeof where, "position %zu of %zu, ", job->position + 1,
                 options->positions.count);
    snprintf(in_room, sizeof in_room, "%ssource %zu of %zu: room", where, input + 1,
             set->shape.inputs);
    snprintf(at_ears, sizeof at_ears, "%ssource %zu of %zu: ears", where, input + 1,
             set->shape.inputs);
    directional_responses sound;
    const bool good =
        model(&request, &sound, listener, in_room, error) &&
        directional_responses_to_ears(&sound, job->hrirs, set, input, listener, at_ears, error);
    directional_responses_release(&sound);
    return good;
}

static filter_set *render_position(void *context, size_t index, vahd_error *error)
{
    room_job *job = context;
    job->position = index;
    const room_options *options = job->options;
    set_shape shape = {SET_ORIENTATIONS, options->rate, 0, options->sources.count, options->taps};
    angles *heads = head_grid_list(options->heads, &shape.positions, error);
    filter_set *set = heads ? filter_set_create(shape, error) : NULL;
    if (set)
        memcpy(set->grid, heads, shape.positions * sizeof *heads);
    free(heads);
    bool good = set != NULL;
    for (size_t input = 0; good && input < shape.inputs; input++)
        good = render_source(job, set, input, error);
    if (good)
        return set;
    filter_set_free(set);
    return NULL;
}

static bool simulate_ears(room_job *job, notice_function *notice, vahd_error *error)
{
    filter_set *set = position_set_make(&job->options->positions, render_position, job, error);
    return (job->result->brirs = set) && warn_of_gaps(job, set, notice, error);
}

static bool load_hrirs(room_job *job, progress *listener, vahd_error *error)
{
    room_options *options = job->options;
    if (!(job->hrirs = load_with_label_warnings(&options->hrirs, options->rate, listener, error)))
        return false;
    options->rate = job->hrirs->shape.rate;
    return job->hrirs->shape.kind == SET_FREE_FIELD ||
           fail_input(error,
                      "%s: it holds head orientations, not source directions; give --hrir "
                      "free-field HRIRs",
                      options->hrirs.path);
}

static bool plan(room_job *job, vahd_error *error)
{
    double longest_path = 0;
    const position_list *list = &job->options->positions;
    if (!position_list_check(list, error))
        return false;
    for (job->position = 0; job->position < list->count; job->position++) {
        const vector3 at = list->places[job->position];
        if (!check_places(job, &longest_path, error))
            return list->count > 1 && fail_within(error, "position %zu (%g,%g,%g)",
                                                  job->position + 1, at.x, at.y, at.z);
    }
    if (job->options->model == MODEL_IMAGE)
        fit_image_decay(job);
    else if (!fit_network_decay(job, error))
        return false;
    return choose_taps(job, longest_path, error);
}

bool room_simulate(room_options *options, room_result *result, progress *listener,
                   notice_function *notice, vahd_error *error)
{
    room_job job = {options,
                    result,
                    .microphones = &(vector3){0},
                    .microphone_count = 1,
                    .shortest_time = INFINITY,
                    .listener = listener};
    for (size_t s = 0; s < options->sources.count; s++) {
        const room_source source = options->sources.sources[s];
        result->sources[s] =
            source.in_room ? placement_from_room(place_at(options, 0), source.place) : source.place;
    }
    vector3 *listed = NULL;
    if (options->array)
        job.microphones = listed =
            microphone_file_load(options->array, &job.microphone_count, error);
    const bool done =
        job.microphones && (!options->hrirs.path || load_hrirs(&job, listener, error)) &&
        plan(&job, error) &&
        (job.hrirs ? simulate_ears(&job, notice, error) : simulate_array(&job, error));
    if (done)
        describe(&job, result->description, sizeof result->description);
    free(listed);
    filter_set_free(job.hrirs);
    return done;
}
