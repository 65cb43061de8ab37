#include "formats/sofa/sofa_layout.h"

#include "core/memory.h"
#include "formats/grouping.h"
#include "formats/sofa/sofa_distances.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define SAME_PLACE 0.001 /* metres */
#define SAME_SEAT 0.05   /* metres that a listener may sway without having moved */
#define HEAD_TRAVEL 0.3  /* metres that a head may move by turning about its neck */
#define UNMEASURED SIZE_MAX

/* Every array has one entry per measurement. */
typedef struct {
    size_t count;
    angles *heads;
    sofa_point *listeners, *sources;
    vector3 *keys; /* scratch for grouping */
    grouping by_head, by_source;
} geometry;

static sofa_point point_sum(vector3 a, vector3 b)
{
    const vector3 sum = vector_subtract(a, vector_scale(b, -1));
    return (sofa_point){sofa_snap_angles(vector_direction(sum)), vector_length(sum), true};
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

static bool check_same_seat(const geometry *self, size_t a, size_t b, vahd_error *error)
{
    const double distance = vector_length(vector_subtract(sofa_point_position(self->listeners[a]),
                                                          sofa_point_position(self->listeners[b])));
    return distance <= SAME_SEAT ||
           fail_input(error,
                      "ListenerPosition: measurements %zu and %zu are %.2f m apart, and a set is "
                      "for one listening position; write a file for each",
                      a + 1, b + 1, distance);
}

static bool fail_missing(const geometry *self, size_t position, size_t source, vahd_error *error)
{
    const angles head = self->heads[self->by_head.first[position]];
    const sofa_point place = self->sources[self->by_source.first[source]];
    return fail_input(
        error,
        "source %zu of %zu (azimuth %g, elevation %g, %g m) has no measurement at yaw "
        "%g, pitch %g, roll %g; every source position needs every head orientation, "
        "so add it or write a file for each source",
        source + 1, self->by_source.groups, place.direction.yaw, place.direction.pitch,
        place.radius, head.yaw, head.pitch, head.roll);
}

static bool count_seats(const geometry *self, set_seats *seats, vahd_error *error)
{
    vector3 low = sofa_point_position(self->listeners[0]), high = low;
    for (size_t m = 0; m < self->count; m++) {
        const vector3 at = self->keys[m] = sofa_point_position(self->listeners[m]);
        low = (vector3){fmin(low.x, at.x), fmin(low.y, at.y), fmin(low.z, at.z)};
        high = (vector3){fmax(high.x, at.x), fmax(high.y, at.y), fmax(high.z, at.z)};
    }
    const double extent = vector_length(vector_subtract(high, low));
    if (extent <= HEAD_TRAVEL)
        return true;
    grouping groups = {0};
    const bool ok = grouping_find(&groups, self->keys, self->count, SAME_SEAT, error);
    *seats = (set_seats){groups.groups, extent};
    grouping_release(&groups);
    return ok;
}

/* Of repeated measurements, such as at 0 and 360 degrees, the first is used. */
static bool lay_out_orientations(const geometry *self, sofa_layout *layout, vahd_error *error)
{
    layout->kind = SET_ORIENTATIONS;
    layout->positions = self->by_head.groups;
    layout->sources = self->by_source.groups;
    /* With more cells than measurements, a gap shows within the first count + 1 of them. */
    const size_t cells = size_min(layout->positions * layout->sources, self->count + 1);
    for (size_t cell = 0; cell < cells; cell++)
        layout->measurement[cell] = UNMEASURED;
    for (size_t m = 0; m < self->count; m++) {
        const size_t cell = self->by_head.group[m] * layout->sources + self->by_source.group[m];
        if (cell >= cells)
            continue;
        if (layout->measurement[cell] == UNMEASURED)
            layout->measurement[cell] = m;
        else if (!check_same_seat(self, layout->measurement[cell], m, error))
            return false;
    }
    for (size_t cell = 0; cell < cells; cell++)
        if (layout->measurement[cell] == UNMEASURED)
            return fail_missing(self, cell / layout->sources, cell % layout->sources, error);
    for (size_t position = 0; position < layout->positions; position++)
        layout->grid[position] = self->heads[self->by_head.first[position]];
    return count_seats(self, &layout->seats, error);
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
    return (sofa_point){sofa_snap_angles(vector_direction(seen)), vector_length(offset), true};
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
    if (self->by_head.groups > 1 || self->count == 1)
        return distance == 0
                   ? lay_out_orientations(self, layout, error)
                   : fail_input(error, "holds head orientations, not source directions; "
                                       "remove --distance, and choose a source with --emitter");
    for (size_t m = 1; m < self->count; m++)
        if (!check_same_seat(self, 0, m, error))
            return false;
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
                    lay_out(file, &state, request->distance, layout, error);
    free(state.heads);
    free(state.listeners);
    free(state.sources);
    free(state.keys);
    grouping_release(&state.by_head);
    grouping_release(&state.by_source);
    return ok;
}

void sofa_layout_release(sofa_layout *layout)
{
    free(layout->grid);
    free(layout->measurement);
}
