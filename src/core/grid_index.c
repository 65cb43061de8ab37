/* A k-d tree for each place, stored as an array in which each range's middle element splits that
 * range. */
#include "core/grid_index.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    AXES = 3
};

/* Squared degrees or metres. Distances closer than this count as equal, so that rounding breaks no
 * tie. */
static const double tie = 1e-9;

typedef struct {
    double at[AXES];
    size_t position;
    int split_axis;
} node;

typedef struct {
    vector3 at;          /* metres */
    size_t first, count; /* of the nodes */
} place_tree;

struct grid_index {
    set_kind kind;
    bool has_roll;
    size_t count;
    angles *grid;
    node *nodes;
    size_t place_count;
    place_tree *places;
    size_t *place_of; /* [count] */
};

typedef struct {
    size_t position;
    double squared_distance;
} candidate;

static node point_of(const grid_index *self, angles a)
{
    if (self->kind == SET_ORIENTATIONS)
        return (node){.at = {a.yaw, a.pitch, self->has_roll ? a.roll : 0}};
    /* On this sphere short chords measure degrees. */
    const vector3 v = vector_scale(vector_from_direction(a.yaw, a.pitch), degrees(1));
    return (node){.at = {v.x, v.y, v.z}};
}

static int widest_axis(const node *nodes, size_t count)
{
    int widest = 0;
    double widest_span = 0;
    for (int axis = 0; axis < AXES; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            low = fmin(low, nodes[i].at[axis]);
            high = fmax(high, nodes[i].at[axis]);
        }
        if (high - low > widest_span) {
            widest_span = high - low;
            widest = axis;
        }
    }
    return widest;
}

static int compare_along(const void *a, const void *b, void *axis)
{
    const double first = ((const node *)a)->at[*(int *)axis];
    const double second = ((const node *)b)->at[*(int *)axis];
    return (first > second) - (first < second);
}

static void build(node *nodes, size_t count)
{
    if (count < 2)
        return;
    int axis = widest_axis(nodes, count);
    qsort_r(nodes, count, sizeof *nodes, compare_along, &axis);
    const size_t middle = count / 2;
    nodes[middle].split_axis = axis;
    build(nodes, middle);
    build(nodes + middle + 1, count - middle - 1);
}

static bool grid_varies_in_roll(const angles *grid, size_t count)
{
    /* Above the rounding of view vectors stored as floats, below any step that is measured. */
    const double least_step = 0.01;
    for (size_t i = 1; i < count; i++)
        if (degrees_apart(grid[i].roll, grid[0].roll) > least_step)
            return true;
    return false;
}

static void find_places(grid_index *self, const vector3 *places)
{
    for (size_t i = 0; i < self->count; i++) {
        const vector3 at = places ? places[i] : (vector3){0};
        size_t place = 0;
        while (place < self->place_count && !is_same_place(self->places[place].at, at))
            place++;
        if (place == self->place_count)
            self->places[self->place_count++].at = at;
        self->places[place].count++;
        self->place_of[i] = place;
    }
}

static void build_trees(grid_index *self)
{
    for (size_t place = 0, end = 0; place < self->place_count; place++)
        self->places[place].first = end += self->places[place].count;
    for (size_t i = self->count; i-- > 0;) {
        node *point = &self->nodes[--self->places[self->place_of[i]].first];
        *point = point_of(self, self->grid[i]);
        point->position = i;
    }
    for (size_t place = 0; place < self->place_count; place++)
        build(self->nodes + self->places[place].first, self->places[place].count);
}

grid_index *grid_index_create_over(set_kind kind, const angles *grid, const vector3 *places,
                                   size_t count, vahd_error *error)
{
    grid_index *self = allocate(1, sizeof *self, error);
    if (!self || !(self->grid = allocate(count, sizeof *grid, error)) ||
        !(self->nodes = allocate(count, sizeof *self->nodes, error)) ||
        !(self->places = allocate(places ? count : 1, sizeof *self->places, error)) ||
        !(self->place_of = allocate(count, sizeof *self->place_of, error))) {
        grid_index_free(self);
        return NULL;
    }
    self->kind = kind;
    self->count = count;
    memcpy(self->grid, grid, count * sizeof *grid);
    self->has_roll = grid_varies_in_roll(grid, count);
    find_places(self, places);
    build_trees(self);
    return self;
}

grid_index *grid_index_create(set_kind kind, const angles *grid, size_t count, vahd_error *error)
{
    return grid_index_create_over(kind, grid, NULL, count, error);
}

void grid_index_free(grid_index *self)
{
    if (!self)
        return;
    free(self->grid);
    free(self->nodes);
    free(self->places);
    free(self->place_of);
    free(self);
}

static void search(const node *nodes, size_t count, const node *target, candidate *best)
{
    if (count == 0)
        return;
    const size_t middle = count / 2;
    const node *here = &nodes[middle];
    double squared = 0;
    for (int axis = 0; axis < AXES; axis++)
        squared += (here->at[axis] - target->at[axis]) * (here->at[axis] - target->at[axis]);
    if (squared < best->squared_distance - tie ||
        (squared <= best->squared_distance + tie && here->position < best->position))
        *best = (candidate){here->position, squared};

    const node *halves[2] = {nodes, here + 1};
    const size_t sizes[2] = {middle, count - middle - 1};
    const double offset = target->at[here->split_axis] - here->at[here->split_axis];
    const int near = offset > 0;
    search(halves[near], sizes[near], target, best);
    if (offset * offset <= best->squared_distance + tie)
        search(halves[!near], sizes[!near], target, best);
}

size_t grid_index_nearest(const grid_index *self, angles target)
{
    return grid_index_nearest_at(self, 0, target);
}

size_t grid_index_nearest_at(const grid_index *self, size_t place, angles target)
{
    const place_tree *tree = &self->places[place];
    const node point = point_of(self, target);
    candidate best = {0, INFINITY};
    /* Wrapping: the target's images a full turn away are tried where the seam is near enough. */
    const int images = self->kind == SET_FREE_FIELD ? 1 : self->has_roll ? 4 : 2;
    for (int image = 0; image < images; image++) {
        node shifted = point;
        double to_seams = 0;
        for (int bit = 0; bit < 2; bit++)
            if (image >> bit & 1) {
                double *angle = &shifted.at[bit ? 2 : 0];
                to_seams += (180 - fabs(*angle)) * (180 - fabs(*angle));
                *angle -= copysign(360, *angle);
            }
        if (to_seams <= best.squared_distance + tie)
            search(self->nodes + tree->first, tree->count, &shifted, &best);
    }
    return best.position;
}

double grid_index_distance(const grid_index *self, size_t position, angles target)
{
    const angles at = self->grid[position];
    if (self->kind == SET_FREE_FIELD)
        return vector_angle(vector_from_direction(at.yaw, at.pitch),
                            vector_from_direction(target.yaw, target.pitch));
    const double yaw = wrap_degrees(at.yaw - target.yaw), pitch = at.pitch - target.pitch;
    const double roll = self->has_roll ? wrap_degrees(at.roll - target.roll) : 0;
    return sqrt(yaw * yaw + pitch * pitch + roll * roll);
}

angles grid_index_position(const grid_index *self, size_t position)
{
    return self->grid[position];
}

size_t grid_index_place_count(const grid_index *self)
{
    return self->place_count;
}

vector3 grid_index_place(const grid_index *self, size_t place)
{
    return self->places[place].at;
}

size_t grid_index_place_of(const grid_index *self, size_t position)
{
    return self->place_of[position];
}

size_t grid_index_count_at(const grid_index *self, size_t place)
{
    return self->places[place].count;
}

double grid_index_place_distance(const grid_index *self, size_t place, vector3 listener)
{
    return vector_length(vector_subtract(self->places[place].at, listener));
}

size_t grid_index_nearest_place(const grid_index *self, vector3 listener)
{
    candidate best = {0, INFINITY};
    for (size_t place = 0; place < self->place_count; place++) {
        const vector3 offset = vector_subtract(self->places[place].at, listener);
        const double squared = vector_dot(offset, offset);
        if (squared < best.squared_distance - tie)
            best = (candidate){place, squared};
    }
    return best.position;
}
