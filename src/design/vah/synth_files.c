#include "design/vah/synth_files.h"

#include "checks/load_warnings.h"
#include "core/memory.h"
#include "design/ambisonics/decoder.h"
#include "design/ambisonics/room_convention.h"
#include "design/vah/room_layout.h"
#include "design/vah/synth.h"
#include "dsp/resample.h"
#include "formats/response_file.h"
#include "formats/set_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Metres: more than rounding to millimetres leaves, and less than any two capsules are apart. */
static const double same_place = 0.002;

typedef struct {
    const synth_files *files;
    synth_outcome *outcome;
    progress *listener;
    filter_set *weights, *headphones;
    vector3 *microphones; /* as the weights' file has them */
    response_set *room;   /* the sources of all the files, in order */
    position_list positions;
    size_t *order; /* [positions][sources]: indices into `room` */
} synth_inputs;

static bool are_known(const vector3 *places, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (vector_length(vector_subtract(places[i], places[0])) > same_place)
            return true;
    return false;
}

/* `count` if there is none. */
static size_t find_place(const vector3 *places, size_t count, vector3 wanted)
{
    size_t i = 0;
    while (i < count && vector_length(vector_subtract(places[i], wanted)) > same_place)
        i++;
    return i;
}

static double printable(double metres)
{
    return round(metres * 1e4) / 1e4 + 0.0; /* the sum turns -0 into 0 */
}

static bool check_positions(const synth_inputs *self, const char *weights, const response_set *room,
                            vahd_error *error)
{
    const size_t count = room->shape.receivers;
    if (!are_known(self->microphones, count) || !are_known(room->receiver_positions, count))
        return true;
    for (size_t m = 0; m < count; m++) {
        const vector3 here = room->receiver_positions[m], there = self->microphones[m];
        if (vector_length(vector_subtract(here, there)) <= same_place)
            continue;
        char hint[64] = "";
        const size_t other = find_place(self->microphones, count, here);
        if (other < count)
            snprintf(hint, sizeof hint, " (their microphone %zu is there)", other + 1);
        return fail_input(error,
                          "microphone %zu is at %g,%g,%g m%s, but at %g,%g,%g m in the weights %s; "
                          "use one array in one order, or --ignore-positions if a label is wrong",
                          m + 1, printable(here.x), printable(here.y), printable(here.z), hint,
                          printable(there.x), printable(there.y), printable(there.z), weights);
    }
    return true;
}

static bool check_match(const synth_inputs *self, const synth_files *files,
                        const response_set *room, vahd_error *error)
{
    const set_shape weights = self->weights->shape;
    if (room->shape.receivers != weights.inputs)
        return fail_input(error,
                          "has %zu microphone%s, but the weights %s are for %zu; give responses of "
                          "the array that they were designed for",
                          room->shape.receivers, room->shape.receivers == 1 ? "" : "s",
                          files->weights, weights.inputs);
    if (room->shape.rate != weights.rate)
        return fail_input(error,
                          "is at %g Hz, but the weights %s are at %g Hz; design them at the "
                          "responses' rate, or resample the responses",
                          room->shape.rate, files->weights, weights.rate);
    return files->ignore_positions || check_positions(self, files->weights, room, error);
}

static bool check_ambisonic(const synth_inputs *self, const response_set *room, double first_rate,
                            vahd_error *error)
{
    if (are_known(room->receiver_positions, room->shape.receivers))
        return fail_input(error, "its receivers are microphones at different places, not "
                                 "Ambisonic channels; use 'vahd ambisonics encode' first");
    if (room->shape.receivers != self->weights->shape.inputs)
        return fail_input(
            error,
            "has %zu channels, but the decoder of order %zu takes %zu; give Ambisonic "
            "responses, and a decoder of their order",
            room->shape.receivers, self->weights->ambisonic_order, self->weights->shape.inputs);
    return room->shape.rate == first_rate ||
           fail_input(error, "is at %g Hz, but the first --rir is at %g Hz; resample one of them",
                      room->shape.rate, first_rate);
}

/* Shorter responses are continued with silence. */
static response_set *join(response_set *const *parts, size_t count, vahd_error *error)
{
    response_shape shape = parts[0]->shape;
    for (size_t i = 1; i < count; i++) {
        shape.sources += parts[i]->shape.sources;
        shape.taps = size_max(shape.taps, parts[i]->shape.taps);
    }
    response_set *all = response_set_create(shape, error);
    for (size_t i = 0, next = 0; all && i < count; i++)
        for (size_t source = 0; source < parts[i]->shape.sources; source++, next++) {
            all->source_positions[next] = parts[i]->source_positions[source];
            all->poses[next] = parts[i]->poses[source];
            for (size_t m = 0; m < shape.receivers; m++)
                memcpy(response_set_at(all, next, m), response_set_at(parts[i], source, m),
                       parts[i]->shape.taps * sizeof(float));
        }
    return all;
}

static size_t count_inputs(const synth_inputs *self)
{
    return self->room->shape.sources / self->positions.count;
}

static bool lay_out(synth_inputs *self, vahd_error *error)
{
    if (!(self->order = allocate(self->room->shape.sources, sizeof *self->order, error)) ||
        !room_layout_find(self->room, self->files->rooms.stated.count > 0, &self->positions,
                          self->order, error))
        return false;
    return count_inputs(self) <= MAX_INPUTS ||
           fail_input(error,
                      "--rir: holds %zu sources, and a set has at most %d inputs; split them",
                      count_inputs(self), MAX_INPUTS);
}

static bool load_rooms(synth_inputs *self, const synth_files *files, vahd_error *error)
{
    response_set *parts[MAX_INPUTS] = {0};
    bool ok = files->rooms.count > 0 ||
              fail_input(error, "--rir is missing; give the array's room responses");
    for (size_t i = 0; ok && i < files->rooms.count; i++) {
        const char *path = files->rooms.paths[i];
        ok = (parts[i] = response_file_load(path, self->listener, error)) &&
             ((files->is_ambisonic ? check_ambisonic(self, parts[i], parts[0]->shape.rate, error)
                                   : check_match(self, files, parts[i], error)) ||
              fail_within(error, "%s", path));
        const char *doubt = NULL;
        if (ok && files->is_ambisonic)
            ok = room_to_ambix(parts[i], path, files->ambisonics, &doubt, error) ||
                 fail_within(error, "%s", path);
        load_warnings_tell(path, doubt);
        for (size_t s = 0; ok && files->rooms.stated.count && s < parts[i]->shape.sources; s++)
            parts[i]->poses[s] =
                (array_pose){.position = files->rooms.stated.places[files->rooms.at[i]]};
    }
    ok = ok && (self->room = join(parts, files->rooms.count, error));
    for (size_t i = 0; i < files->rooms.count; i++)
        response_set_free(parts[i]);
    return ok && lay_out(self, error);
}

/* Replaces the decoder with the weights that it has for each orientation, at the room's rate. */
static bool load_ambisonic(synth_inputs *self, const synth_files *files, vahd_error *error)
{
    if (!self->weights->ambisonic_order)
        return fail_input(error,
                          "%s: is no Ambisonic decoder; make one with 'vahd ambisonics decoder'",
                          files->weights);
    if (!load_rooms(self, files, error))
        return false;
    if (!(self->weights = resample_set(self->weights, self->room->shape.rate, NULL, error)))
        return fail_within(error, "%s", files->weights);
    size_t count = 0;
    angles *heads = head_grid_list(files->heads, &count, error);
    if (!heads)
        return false;
    filter_set *decoder = self->weights;
    self->weights = ambisonic_decoder_turn(decoder, heads, count, error);
    filter_set_free(decoder);
    free(heads);
    return self->weights != NULL;
}

static bool load_array(synth_inputs *self, const synth_files *files, vahd_error *error)
{
    const set_shape shape = self->weights->shape;
    if (self->weights->ambisonic_order)
        return fail_input(error,
                          "%s: is an Ambisonic decoder, not an array's weights; use 'vahd "
                          "ambisonics synth'",
                          files->weights);
    if (shape.kind != SET_ORIENTATIONS)
        return fail_input(error,
                          "%s: is a free-field set, not an array's weights; make those from it "
                          "with 'vahd design'",
                          files->weights);
    return (self->microphones = input_positions_load(files->weights, shape.inputs, error)) &&
           load_rooms(self, files, error);
}

static filter_set *synthesise_position(void *context, size_t index, vahd_error *error)
{
    const synth_inputs *self = context;
    response_shape shape = self->room->shape;
    shape.sources = count_inputs(self);
    response_set *here = response_set_create(shape, error);
    if (!here)
        return NULL;
    for (size_t s = 0; s < shape.sources; s++)
        memcpy(response_set_at(here, s, 0),
               response_set_at(self->room, self->order[index * shape.sources + s], 0),
               shape.receivers * shape.taps * sizeof *here->samples);
    const synth_job job = {self->weights, here, self->headphones, self->files->taps,
                           self->files->window};
    double lost = 0;
    filter_set *set = synth_brirs(&job, &lost, self->listener, error);
    self->outcome->lost = fmax(self->outcome->lost, lost);
    response_set_free(here);
    return set;
}

filter_set *synth_from_files(const synth_files *files, synth_outcome *outcome, progress *listener,
                             vahd_error *error)
{
    synth_inputs self = {.files = files, .outcome = outcome, .listener = listener};
    filter_set *set = NULL;
    if ((self.weights =
             set_file_load(&(set_request){.path = files->weights}, 0, listener, error)) &&
        (files->is_ambisonic ? load_ambisonic : load_array)(&self, files, error) &&
        (!files->headphones || (self.headphones = headphone_file_load(
                                    files->headphones, self.room->shape.rate, error)))) {
        *outcome = (synth_outcome){.positions = self.positions.count};
        for (size_t s = 0; s < count_inputs(&self); s++)
            outcome->sources[s] = self.room->source_positions[self.order[s]];
        set = position_set_make(&self.positions, synthesise_position, &self, error);
    }
    filter_set_free(self.weights);
    filter_set_free(self.headphones);
    free(self.microphones);
    free(self.order);
    response_set_free(self.room);
    return set;
}
