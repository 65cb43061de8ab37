#include "formats/sofa/sofa_layout.h"

#include "core/memory.h"
#include "formats/grouping.h"

#include <stdint.h>
#include <stdlib.h>

#define SAME_PLACE 0.001 /* metres */
#define SAME_RADIUS 0.01 /* metres */
#define SAME_SEAT 0.05   /* metres that a listener may sway without having moved */
#define UNMEASURED SIZE_MAX

/* Every array has one entry per measurement. */
typedef struct {
    size_t count;
    angles *heads;
    sofa_point *listeners, *sources;
    vector3 *keys; /* scratch for grouping */
    grouping by_head, by_source;
} geometry;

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
    for (size_t m = 0; moves && m < file->measurements; m++) {
        const vector3 sum = vector_subtract(sofa_point_position(sources[m]),
                                            vector_scale(sofa_point_position(emitters[m]), -1));
        sources[m] =
            (sofa_point){sofa_snap_angles(vector_direction(sum)), vector_length(sum), true};
    }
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

static bool read_geometry(const sofa_file *file, geometry *self, vahd_error *error)
{
    self->count = file->measurements;
    if (!(self->heads = sofa_read_heads(file, error)) ||
        !(self->listeners = sofa_read_points(file, "ListenerPosition", "M", error)) ||
        !(self->sources = sofa_read_points(file, "SourcePosition", "M", error)) ||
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
    return (sofa_point){sofa_snap_angles(vector_direction(seen)), vector_length(offset), true};
}

/* If a direction was measured at several distances: the one with the most measurements, and of
 * those the farthest. Else 0, since a set may well have a distance of its own for each direction.
 */
static bool choose_radius(geometry *self, double *radius, vahd_error *error)
{
    grouping groups = {0};
    for (size_t m = 0; m < self->count; m++)
        self->keys[m] = sofa_point_unit(self->sources[m]);
    bool ok = grouping_find(&groups, self->keys, self->count, radians(0.01), error), shells = false;
    for (size_t m = 0; ok && m < self->count; m++) {
        const double own = self->sources[m].radius;
        const double first = self->sources[groups.first[groups.group[m]]].radius;
        shells = shells || (own > 0 && first > 0 && fabs(own - first) > 2 * SAME_RADIUS);
        self->keys[m] = (vector3){own, 0, 0};
    }
    ok = ok && grouping_find(&groups, self->keys, self->count, SAME_RADIUS, error);
    for (size_t shell = 0, most = 0; ok && shells && shell < groups.groups; shell++) {
        const double candidate = self->sources[groups.first[shell]].radius;
        if (candidate > 0 &&
            (groups.size[shell] > most || (groups.size[shell] == most && candidate > *radius))) {
            most = groups.size[shell];
            *radius = candidate;
        }
    }
    grouping_release(&groups);
    return ok;
}

static bool lay_out_directions(geometry *self, sofa_layout *layout, vahd_error *error)
{
    layout->kind = SET_FREE_FIELD;
    layout->sources = 1;
    for (size_t m = 0; m < self->count; m++) {
        self->sources[m] = seen_from_head(self, m);
        if (!self->sources[m].directed)
            return fail_input(
                error, "SourcePosition: measurement %zu: 0,0,0 is no direction; correct it", m + 1);
    }
    if (!choose_radius(self, &layout->radius, error))
        return false;
    for (size_t m = 0; m < self->count; m++)
        if (layout->radius == 0 || fabs(self->sources[m].radius - layout->radius) <= SAME_RADIUS) {
            layout->grid[layout->positions] = self->sources[m].direction;
            layout->measurement[layout->positions++] = m;
        }
    return true;
}

static bool could_be_ambisonic(size_t channels)
{
    const size_t root = (size_t)sqrt((double)channels);
    return root * root == channels;
}

static bool lay_out(const sofa_file *file, geometry *self, sofa_layout *layout, vahd_error *error)
{
    if (self->by_head.groups > 1 || self->count == 1)
        return lay_out_orientations(self, layout, error);
    for (size_t m = 1; m < self->count; m++)
        if (!check_same_seat(self, 0, m, error))
            return false;
    if (self->by_source.groups > 1)
        return lay_out_directions(self, layout, error);
    return fail_input(error,
                      "its %zu measurements (%s) differ in neither ListenerView nor "
                      "SourcePosition, so the head cannot choose between them; give a set of head "
                      "orientations or source directions%s",
                      self->count, file->convention.text,
                      could_be_ambisonic(self->count) ? ", not an Ambisonic decoder's filters"
                                                      : "");
}

bool sofa_layout_find(const sofa_file *file, sofa_layout *layout, vahd_error *error)
{
    geometry state = {0};
    *layout = (sofa_layout){0};
    const bool ok = read_geometry(file, &state, error) &&
                    (layout->grid = allocate(state.count, sizeof *layout->grid, error)) &&
                    (layout->measurement = allocate(state.count + 1, sizeof(size_t), error)) &&
                    lay_out(file, &state, layout, error);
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
