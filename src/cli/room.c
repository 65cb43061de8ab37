#include "cli/command.h"
#include "cli/progress_bar.h"
#include "cli/room_binaural.h"
#include "core/acoustics.h"
#include "design/room/room_responses.h"
#include "design/room/sdn.h"
#include "dsp/fractional_delay.h"
#include "formats/response_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 40
};
/* Metres. The gain is 1 / distance, so 20 dB here. */
static const double nearest_source = 0.1;

typedef struct {
    room_options options;
    filter_set *hrirs; /* or NULL */
    const vector3 *microphones;
    size_t microphone_count;
    double shortest_time, longest_time; /* T30 among the bands */
} room_job;

/* `index` is from 0. A listener counts as one microphone, at the centre of the head. */
static const char *receiver_name(const room_job *job, size_t index, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "microphone %zu", index + 1);
    return job->hrirs ? "the listener" : name;
}

static bool check_inside(const room_options *options, vector3 local, const char *what,
                         vahd_error *error)
{
    const vector3 point = placement_to_room(options->place, local), size = options->room.size;
    return shoebox_contains(&options->room, point) ||
           fail_input(error,
                      "%s is at %.2f,%.2f,%.2f, outside the room of %g x %g x %g m; "
                      "move it, or change --position or --size",
                      what, point.x, point.y, point.z, size.x, size.y, size.z);
}

static bool check_clearance(const room_options *options, size_t index, vahd_error *error)
{
    const vector3 point = room_source_in_room(options, index);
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
    const room_options *options = &job->options;
    char name[NAME_SIZE];
    for (size_t m = 0; m < job->microphone_count; m++)
        if (!check_inside(options, job->microphones[m], receiver_name(job, m, name), error))
            return false;
    for (size_t s = 0; s < options->sources.count; s++) {
        const vector3 source = room_source_from_centre(options, s);
        snprintf(name, sizeof name, "source %zu", s + 1);
        if (!check_inside(options, source, name, error) || !check_clearance(options, s, error))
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

static void settle_image_decay(room_job *job)
{
    room_options *options = &job->options;
    for (size_t band = 0; band < OCTAVE_BANDS; band++) {
        if (options->times[band] > 0)
            shoebox_set_reverberation_time(&options->room, band, options->times[band]);
        note_time(job, shoebox_reverberation_time(&options->room, band));
    }
}

/* Each source has a network of its own, but all share the surfaces that suit the first. */
static bool settle_network_decay(room_job *job, vahd_error *error)
{
    room_options *options = &job->options;
    for (size_t s = 0; s < options->sources.count; s++) {
        const sdn_ends ends = {room_source_in_room(options, s), options->place.position};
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
    room_options *options = &job->options;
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
    const vector3 room = job->options.room.size, at = job->options.place.position;
    char decay[64];
    if (job->options.max_order < ROOM_ANY_ORDER)
        snprintf(decay, sizeof decay, "reflections to order %zu", job->options.max_order);
    else if (isinf(job->longest_time))
        snprintf(decay, sizeof decay,
                 job->options.model == MODEL_SDN ? "hardly damped" : "undamped along an axis");
    else if (job->longest_time - job->shortest_time < 0.005)
        snprintf(decay, sizeof decay, "T30 about %.2f s", job->longest_time);
    else
        snprintf(decay, sizeof decay, "T30 about %.2f to %.2f s", job->shortest_time,
                 job->longest_time);
    snprintf(text, size, "Simulated shoebox of %g x %g x %g m, %s, %s at %.2f,%.2f,%.2f", room.x,
             room.y, room.z, decay, job->hrirs ? "listener" : "array", at.x, at.y, at.z);
}

static bool write_responses(output_file *file, const room_job *job, sofa_provenance origin,
                            vahd_error *error)
{
    const room_options *options = &job->options;
    const response_shape shape = {options->rate, options->sources.count, job->microphone_count,
                                  options->taps};
    response_set *set = response_set_create(shape, error);
    if (!set)
        return false;
    memcpy(set->receiver_positions, job->microphones, shape.receivers * sizeof(vector3));
    for (size_t s = 0; s < shape.sources; s++)
        set->source_positions[s] = room_source_from_centre(options, s);
    origin.title = "Simulated room responses";
    const bool done =
        room_responses_render(&options->room, options->place, options->max_order, set,
                              progress_bar(), error) &&
        sofa_write_responses(file, set, RESPONSES_ROOM, &origin, progress_bar(), error);
    response_set_free(set);
    return done;
}

static void report(const room_job *job, const char *description)
{
    const room_options *options = &job->options;
    const size_t sources = options->sources.count;
    const size_t count =
        job->hrirs ? options->yaws.count * options->pitches.count : job->microphone_count;
    progress_bar_clear();
    printf("%s\n%zu source%s, %zu %s%s, %zu taps at %.0f Hz\n", description, sources,
           sources == 1 ? "" : "s", count, job->hrirs ? "orientation" : "microphone",
           count == 1 ? "" : "s", options->taps, options->rate);
}

static bool plan(room_job *job, vahd_error *error)
{
    double longest_path = 0;
    if (!check_places(job, &longest_path, error))
        return false;
    job->shortest_time = INFINITY;
    if (job->options.model == MODEL_IMAGE)
        settle_image_decay(job);
    else if (!settle_network_decay(job, error))
        return false;
    return choose_taps(job, longest_path, error);
}

static bool simulate(const room_job *job, int argc, char **argv, vahd_error *error)
{
    const room_options *options = &job->options;
    char description[256];
    describe(job, description, sizeof description);
    const char *const inputs[] = {job->hrirs ? options->hrirs.path : options->array, NULL};
    const sofa_provenance origin = {
        .room = description, .argc = argc, .argv = argv, .inputs = inputs};
    output_file *file = output_file_begin(options->output, error);
    if (!file || !(job->hrirs ? room_binaural_write(file, options, job->hrirs, origin, error)
                              : write_responses(file, job, origin, error))) {
        output_file_discard(file);
        return false;
    }
    if (!output_file_commit(file, error))
        return false;
    report(job, description);
    return true;
}

bool command_room(int argc, char **argv, vahd_error *error)
{
    room_job job = {.microphones = &(vector3){0}, .microphone_count = 1};
    if (!room_options_read(&job.options, argc, argv, error) ||
        (job.options.hrirs.path && !(job.hrirs = room_hrirs_load(&job.options, error))))
        return false;
    vector3 *listed = NULL;
    if (job.options.array)
        job.microphones = listed =
            microphone_file_load(job.options.array, &job.microphone_count, error);
    const bool done = job.microphones && plan(&job, error) && simulate(&job, argc, argv, error);
    free(listed);
    filter_set_free(job.hrirs);
    return done;
}
