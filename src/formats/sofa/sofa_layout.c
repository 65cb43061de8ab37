#include "formats/sofa/sofa_layout.h"

#include "core/memory.h"
#include "formats/listener_places.h"
#include "formats/sofa/sofa_distances.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SAME_PLACE 0.001 /* metres */
#define SAME_SEAT 0.05   /* metres that the listener of a free-field set may move */
#define UNMEASURED SIZE_MAX

/* Every array has one entry per measurement. */
typedef struct {
    size_t count;
    angles *heads;
    sofa_point *listeners, *sources;
    vector3 *keys;   /* scratch for grouping */
    vector3 *places; /* the listener's, without sway */
    size_t place_count;
    grouping by_head, by_source;
    grouping by_position; /* of the set: by place and head */
} geometry;

static sofa_point point_sum(vector3 a, vector3 b)
{
    const vector3 sum = vector_add(a, b);
    return (sofa_point){
        sofa_snap_angles(vector_direction(sum)), vector_length(sum), true, {0, 0, 0}};
}

/* Some files leave the source still and move its only emitter. Returns whether this one does. */
static bool add_moving_emitter(const sofa_file *file, sofa_point *sources)
{
    /* Nothing else depends on EmitterPosition, so a faulty one is no reason to refuse a file. */
    sofa_point *emitters = sofa_read_points(file, "EmitterPosition", "M", NULL);
    bool moves = false;
    for (size_t m = 1; emitters && m < file->measurements; m++)
        moves =
            moves || vector_length(vector_subtract(sofa_point_position(emitters[m]),
                                                   sofa_point_position(emitters[0]))) > SAME_PLACE;
    for (size_t m = 0; moves && m < file->measurements; m++)
        sources[m] = point_sum(sofa_point_position(sources[m]), sofa_point_position(emitters[m]));
    free(emitters);
    return moves;
}

static bool group_sources(geometry *self, vahd_error *error)
{
    for (size_t m = 0; m < self->count; m++) {
        const sofa_point source = self->sources[m];
        self->keys[m] = source.directed && source.radius == 0 ? sofa_point_unit(source)
                                                              : sofa_point_position(source);
    }
    return grouping_find(&self->by_source, self->keys, self->count, SAME_PLACE, error);
}

/* FreeFieldHRIR and FreeFieldHRTF may hold one measurement with an emitter in each direction. */
static bool has_emitter_directions(const sofa_file *file)
{
    return file->measurements == 1 && file->emitters > 1 &&
           strcasestr(file->convention.text, "FreeFieldHR");
}

/* Makes each emitter a measurement. */
static bool spread_emitters(const sofa_file *file, geometry *self, vahd_error *error)
{
    sofa_point *emitters = sofa_read_points(file, "EmitterPosition", "E", error);
    if (!emitters)
        return false;
    /* Writers leave SOFA's default source, 1 m ahead, standing when they place the emitters. */
    const vector3 centre = sofa_point_position(self->sources[0]);
    const bool is_unset = self->sources[0].radius == 0 ||
                          vector_length(vector_subtract(centre, (vector3){1, 0, 0})) < SAME_PLACE;
    const sofa_point listener = self->listeners[0];
    const angles head = self->heads[0];
    free(self->sources);
    free(self->listeners);
    free(self->heads);
    self->count = file->emitters;
    self->sources = emitters;
    self->listeners = allocate(self->count, sizeof *self->listeners, error);
    self->heads = allocate(self->count, sizeof *self->heads, error);
    for (size_t e = 0; self->listeners && self->heads && e < self->count; e++) {
        self->listeners[e] = listener;
        self->heads[e] = head;
        if (!is_unset)
            emitters[e] = point_sum(centre, sofa_point_position(emitters[e]));
    }
    return self->listeners && self->heads;
}

static bool read_geometry(const sofa_file *file, bool by_emitter, geometry *self, vahd_error *error)
{
    self->count = file->measurements;
    if (!(self->heads = sofa_read_heads(file, error)) ||
        !(self->listeners = sofa_read_points(file, "ListenerPosition", "M", error)) ||
        !(self->sources = sofa_read_points(file, "SourcePosition", "M", error)) ||
        (by_emitter && !spread_emitters(file, self, error)) ||
        !(self->keys = allocate(self->count, sizeof *self->keys, error)))
        return false;
    for (size_t m = 0; m < self->count; m++)
        self->keys[m] = (vector3){self->heads[m].yaw, self->heads[m].pitch, self->heads[m].roll};
    if (!grouping_find(&self->by_head, self->keys, self->count, SAME_ANGLE_SINGLE, error) ||
        !group_sources(self, error))
        return false;
    const bool still = self->by_source.groups == 1 && self->by_head.groups == 1;
    return !still || file->emitters > 1 || !add_moving_emitter(file, self->sources) ||
           group_sources(self, error);
}

static bool group_places(geometry *self, vahd_error *error)
{
    if (!(self->places = allocate(self->count, sizeof *self->places, error)))
        return false;
    for (size_t m = 0; m < self->count; m++) {
        self->places[m] = sofa_point_unrounded(self->listeners[m]);
        if (!is_possible_place(self->places[m]))
            return fail_input(
                error, "ListenerPosition: measurement %zu is out of range; give metres", m + 1);
        self->keys[m] =
            (vector3){(double)self->by_head.group[m], (double)self->by_source.group[m], 0};
    }
    grouping subjects = {0};
    const bool ok =
        grouping_find(&subjects, self->keys, self->count, 1, error) &&
        listener_places_find(self->places, &subjects, self->count, &self->place_count, error) &&
        grouping_find(&self->by_position, self->places, self->count, SAME_PLACE, error) &&
        grouping_split(&self->by_position, &self->by_head, self->keys, self->count, error);
    grouping_release(&subjects);
    return ok;
}

/* The first measurement that is not at the seat of the first; or 0. */
static size_t first_moved(const geometry *self)
{
    const vector3 seat = sofa_point_position(self->listeners[0]);
    for (size_t m = 1; m < self->count; m++)
        if (vector_length(vector_subtract(sofa_point_position(self->listeners[m]), seat)) >
            SAME_SEAT)
            return m;
    return 0;
}

static bool fail_missing(const geometry *self, size_t position, size_t source, vahd_error *error)
{
    const angles head = self->heads[self->by_position.first[position]];
    const vector3 at = self->places[self->by_position.first[position]];
    char where[96] = "";
    if (self->place_count > 1)
        snprintf(where, sizeof where, " with the listener at %.4g, %.4g, %.4g m", at.x, at.y, at.z);
    const sofa_point place = self->sources[self->by_source.first[source]];
    return fail_input(
        error,
        "source %zu of %zu (azimuth %g, elevation %g, %g m) has no measurement at yaw "
        "%g, pitch %g, roll %g%s; every source position needs every head orientation, "
        "so add it or write a file for each source",
        source + 1, self->by_source.groups, place.direction.yaw, place.direction.pitch,
        place.radius, head.yaw, head.pitch, head.roll, where);
}

/* Of repeated measurements, such as at 0 and 360 degrees, the first is used. */
static bool lay_out_orientations(const geometry *self, sofa_layout *layout, vahd_error *error)
{
    layout->kind = SET_ORIENTATIONS;
    layout->positions = self->by_position.groups;
    layout->sources = self->by_source.groups;
    /* With more cells than measurements, a gap shows within the first count + 1 of them. */
    const size_t cells = size_min(layout->positions * layout->sources, self->count + 1);
    for (size_t cell = 0; cell < cells; cell++)
        layout->measurement[cell] = UNMEASURED;
    for (size_t m = 0; m < self->count; m++) {
        const size_t cell = self->by_position.group[m] * layout->sources + self->by_source.group[m];
        if (cell < cells && layout->measurement[cell] == UNMEASURED)
            layout->measurement[cell] = m;
    }
    for (size_t cell = 0; cell < cells; cell++)
        if (layout->measurement[cell] == UNMEASURED)
            return fail_missing(self, cell / layout->sources, cell % layout->sources, error);
    if (self->place_count > 1 &&
        !(layout->places = allocate(layout->positions, sizeof *layout->places, error)))
        return false;
    for (size_t position = 0; position < layout->positions; position++) {
        layout->grid[position] = self->heads[self->by_position.first[position]];
        if (layout->places)
            layout->places[position] = self->places[self->by_position.first[position]];
    }
    return true;
}

static sofa_point seen_from_head(const geometry *self, size_t m)
{
    const sofa_point source = self->sources[m];
    const angles head = self->heads[m];
    if (self->listeners[m].radius == 0 && head.yaw == 0 && head.pitch == 0 && head.roll == 0)
        return source;
    const vector3 offset =
        source.directed && source.radius == 0
            ? sofa_point_unit(source)
            : vector_subtract(sofa_point_position(source), sofa_point_position(self->listeners[m]));
    const vector3 seen =
        quaternion_rotate(quaternion_conjugate(quaternion_from_angles(head)), offset);
    return (sofa_point){
        sofa_snap_angles(vector_direction(seen)), vector_length(offset), true, {0, 0, 0}};
}

static bool lay_out_directions(geometry *self, double distance, sofa_layout *layout,
                               vahd_error *error)
{
    layout->kind = SET_FREE_FIELD;
    layout->sources = 1;
    for (size_t m = 0; m < self->count; m++) {
        self->sources[m] = seen_from_head(self, m);
        if (!self->sources[m].directed)
            return fail_input(
                error, "SourcePosition: measurement %zu: 0,0,0 is no direction; correct it", m + 1);
    }
    layout->positions = sofa_distances_choose(self->sources, self->count, distance,
                                              layout->measurement, &layout->distances, error);
    for (size_t position = 0; position < layout->positions; position++)
        layout->grid[position] = self->sources[layout->measurement[position]].direction;
    return layout->positions > 0;
}

static bool could_be_ambisonic(size_t channels)
{
    const size_t root = (size_t)sqrt((double)channels);
    return root * root == channels;
}

static bool lay_out(const sofa_file *file, geometry *self, double distance, sofa_layout *layout,
                    vahd_error *error)
{
    const size_t moved = first_moved(self);
    const bool walks = self->place_count > 1 && (moved || self->by_source.groups == 1);
    if (self->by_head.groups > 1 || self->count == 1 || walks)
        return distance == 0
                   ? lay_out_orientations(self, layout, error)
                   : fail_input(error, "holds head orientations, not source directions; "
                                       "remove --distance, and choose a source with --emitter");
    if (moved)
        return fail_input(
            error,
            "ListenerPosition: measurements 1 and %zu are over %g m apart, and a set of source "
            "directions is for one listening position; write a file for each",
            moved + 1, SAME_SEAT);
    if (self->by_source.groups > 1)
        return lay_out_directions(self, distance, layout, error);
    if (layout->emitters != file->emitters)
        return fail_input(error,
                          "EmitterPosition: its %zu emitters (%s) all stand in one place; give "
                          "each its direction, or choose one with --emitter",
                          self->count, file->convention.text);
    return fail_input(error,
                      "its %zu measurements (%s) differ in neither ListenerView nor "
                      "SourcePosition, so the head cannot choose between them; give a set of head "
                      "orientations or source directions%s",
                      self->count, file->convention.text,
                      could_be_ambisonic(self->count) ? ", not an Ambisonic decoder's filters"
                                                      : "");
}

bool sofa_layout_find(const sofa_file *file, const set_request *request, sofa_layout *layout,
                      vahd_error *error)
{
    geometry state = {0};
    const bool by_emitter = !request->emitter && has_emitter_directions(file);
    *layout = (sofa_layout){.emitters = by_emitter ? 1 : file->emitters};
    const bool ok = read_geometry(file, by_emitter, &state, error) &&
                    (layout->grid = allocate(state.count, sizeof *layout->grid, error)) &&
                    (layout->measurement = allocate(state.count + 1, sizeof(size_t), error)) &&
                    group_places(&state, error) &&
                    lay_out(file, &state, request->distance, layout, error);
    free(state.heads);
    free(state.listeners);
    free(state.sources);
    free(state.keys);
    free(state.places);
    grouping_release(&state.by_position);
    grouping_release(&state.by_head);
    grouping_release(&state.by_source);
    return ok;
}

void sofa_layout_release(sofa_layout *layout)
{
    free(layout->grid);
    free(layout->places);
    free(layout->measurement);
}
