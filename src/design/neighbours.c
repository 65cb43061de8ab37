#include "design/neighbours.h"

#include <stdint.h>

enum {
    NEAREST = 4,
    SECTORS = 12, /* the nearest of each, so that a dense ring does not hide the next one */
    CANDIDATES = NEAREST + SECTORS
};

#define REACH 65.0 /* degrees */
/* What the corners' mean squared distance costs, against the squared miss. Among the triangles that
 * hold a point, Delaunay's has the least. */
#define SPREAD_COST 0.02

/* In the gnomonic projection about the wanted direction, where great circles are straight. */
typedef struct {
    size_t index;
    double x, y, squared;
} point;

typedef struct {
    neighbours result;
    double cost;
} choice;

/* vector_dot, where the compiler can inline it: the searches spend their time here. */
static double cosine_between(vector3 a, vector3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static void keep_if_near(point *slots, point p)
{
    const double turns = atan2(p.y, p.x) / (2 * M_PI) + 1;
    point *sector = &slots[NEAREST + (size_t)(turns * SECTORS + 0.5) % SECTORS];
    if (p.squared < sector->squared)
        *sector = p;
    for (size_t i = 0; i < NEAREST; i++)
        if (p.squared < slots[i].squared) {
            const point displaced = slots[i];
            slots[i] = p;
            p = displaced;
        }
}

static size_t drop_repeats(point *slots)
{
    size_t kept = 0;
    for (size_t i = 0; i < CANDIDATES; i++) {
        bool fresh = slots[i].index != SIZE_MAX;
        for (size_t j = 0; j < kept; j++)
            fresh = fresh && slots[j].index != slots[i].index;
        if (fresh)
            slots[kept++] = slots[i];
    }
    return kept;
}

/* True if every slot was filled, so that a longer reach would find the same. */
static bool fill_slots(const vector3 *grid, size_t count, vector3 wanted, double reach,
                       point *slots)
{
    const angles at = vector_direction(wanted);
    const vector3 across = vector_from_direction(at.yaw + 90, 0), up = vector_cross(wanted, across);
    const double least_cosine = cos(radians(reach));
    for (size_t i = 0; i < CANDIDATES; i++)
        slots[i] = (point){.index = SIZE_MAX, .squared = INFINITY};
    for (size_t i = 0; i < count; i++) {
        const double cosine = cosine_between(grid[i], wanted);
        if (cosine < least_cosine)
            continue;
        const double x = vector_dot(grid[i], across) / cosine, y = vector_dot(grid[i], up) / cosine;
        keep_if_near(slots, (point){i, x, y, x * x + y * y});
    }
    for (size_t i = 0; i < CANDIDATES; i++)
        if (slots[i].index == SIZE_MAX)
            return false;
    return true;
}

static size_t find_candidates(const vector3 *grid, size_t count, vector3 wanted, point *slots)
{
    /* In degrees. On an even sphere this holds some sixty directions, which mostly is enough. */
    const double short_reach = 900 / sqrt((double)count);
    if (short_reach >= REACH || !fill_slots(grid, count, wanted, short_reach, slots))
        fill_slots(grid, count, wanted, REACH, slots);
    return drop_repeats(slots);
}

static void consider(choice *best, const point *corners, const double *weights, size_t count)
{
    neighbours result = {.gap = best->result.gap};
    double x = 0, y = 0, spread = 0;
    for (size_t i = 0; i < count; i++) {
        x += weights[i] * corners[i].x;
        y += weights[i] * corners[i].y;
        spread += weights[i] * corners[i].squared;
        if (weights[i] > 0) {
            result.index[result.count] = corners[i].index;
            result.weight[result.count++] = weights[i];
        }
    }
    const double cost = x * x + y * y + SPREAD_COST * spread;
    if (cost >= best->cost)
        return;
    result.miss = degrees(atan(hypot(x, y)));
    *best = (choice){result, cost};
}

static void consider_edge(choice *best, point a, point b)
{
    const double x = b.x - a.x, y = b.y - a.y, squared = x * x + y * y;
    if (squared < 1e-14)
        return;
    const double along = fmin(fmax(-(a.x * x + a.y * y) / squared, 0), 1);
    consider(best, (point[]){a, b}, (double[]){1 - along, along}, 2);
}

static void consider_triangle(choice *best, point a, point b, point c)
{
    double weights[] = {b.x * c.y - b.y * c.x, c.x * a.y - c.y * a.x, a.x * b.y - a.y * b.x};
    const double area = weights[0] + weights[1] + weights[2];
    if (fabs(area) < 1e-9)
        return;
    for (size_t i = 0; i < 3; i++) {
        weights[i] /= area;
        if (weights[i] < 0)
            return;
    }
    consider(best, (point[]){a, b, c}, weights, 3);
}

neighbours neighbours_nearest(const vector3 *grid, size_t count, vector3 wanted)
{
    size_t nearest = 0;
    double largest = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        const double cosine = cosine_between(grid[i], wanted);
        if (cosine > largest) {
            largest = cosine;
            nearest = i;
        }
    }
    const double gap = vector_angle(grid[nearest], wanted);
    return (neighbours){1, {nearest}, {1}, gap, gap};
}

neighbours neighbours_find(const vector3 *grid, size_t count, vector3 wanted)
{
    choice best = {neighbours_nearest(grid, count, wanted), INFINITY};
    if (best.result.gap <= NEIGHBOUR_MATCH)
        return best.result;
    point near[CANDIDATES];
    const size_t found = find_candidates(grid, count, wanted, near);
    for (size_t a = 0; a < found; a++)
        for (size_t b = a + 1; b < found; b++) {
            consider_edge(&best, near[a], near[b]);
            for (size_t c = b + 1; c < found; c++)
                consider_triangle(&best, near[a], near[b], near[c]);
        }
    return best.result;
}

vector3 neighbours_direction(const neighbours *found, const vector3 *grid, vector3 wanted)
{
    vector3 sum = {0};
    for (size_t i = 0; i < found->count; i++) {
        const vector3 corner = grid[found->index[i]];
        const vector3 part = vector_scale(corner, found->weight[i] / vector_dot(corner, wanted));
        sum = vector_add(sum, part);
    }
    return sum;
}

angles spiral_direction(size_t index, size_t count)
{
    return (angles){wrap_degrees((double)index * 180 * (3 - sqrt(5))),
                    degrees(asin((2 * (double)index + 1) / (double)count - 1)), 0};
}

/* Three quarters of all directions must have a point of the grid within 15 degrees. */
bool grid_covers_sphere(const vector3 *grid, size_t count)
{
    const size_t probes = 200;
    size_t near = 0;
    for (size_t i = 0; i < probes; i++) {
        const angles probe = spiral_direction(i, probes);
        near +=
            neighbours_nearest(grid, count, vector_from_direction(probe.yaw, probe.pitch)).gap <=
            15;
    }
    return 4 * near >= 3 * probes;
}
