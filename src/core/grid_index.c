/* A k-d tree, stored as an array in which each range's middle element splits that range. */
#include "core/grid_index.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    AXES = 3
};

/* Squared degrees. Distances closer than this count as equal, so that rounding breaks no tie. */
static const double tie = 1e-9;

typedef struct {
    double at[AXES];
    size_t position;
    int split_axis;
} node;

struct grid_index {
    set_kind kind;
    bool has_roll;
    size_t count;
    angles *grid;
    node *nodes;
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

grid_index *grid_index_create(set_kind kind, const angles *grid, size_t count, vahd_error *error)
{
    grid_index *self = allocate(1, sizeof *self, error);
    if (!self || !(self->grid = allocate(count, sizeof *grid, error)) ||
        !(self->nodes = allocate(count, sizeof *self->nodes, error))) {
        grid_index_free(self);
        return NULL;
    }
    self->kind = kind;
    self->count = count;
    memcpy(self->grid, grid, count * sizeof *grid);
    self->has_roll = grid_varies_in_roll(grid, count);
    for (size_t i = 0; i < count; i++) {
        self->nodes[i] = point_of(self, grid[i]);
        self->nodes[i].position = i;
    }
    build(self->nodes, count);
    return self;
}

void grid_index_free(grid_index *self)
{
    if (!self)
        return;
    free(self->grid);
    free(self->nodes);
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
            search(self->nodes, self->count, &shifted, &best);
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
