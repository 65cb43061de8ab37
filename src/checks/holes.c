/* Positions that are missing from an otherwise regular row of the grid. */
#include "checks/inspection.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

/* Degrees. The widest gap of a row, if over `widest_hole`, is where its range ends. */
static const double widest_hole = 45;
/* Degrees. Nearer the poles, grids thin out by design. */
static const double steepest_row = 60;

enum {
    SHORTEST_ROW = 4
};

typedef struct {
    double *values, *steps, *sorted; /* [positions] */
    size_t missing;
    angles first;
} search;

static int by_row(const void *first, const void *second)
{
    const angles *a = first, *b = second;
    const double keys[] = {
        round(a->roll / SAME_ANGLE_ROUNDED) - round(b->roll / SAME_ANGLE_ROUNDED),
        round(a->pitch / SAME_ANGLE_ROUNDED) - round(b->pitch / SAME_ANGLE_ROUNDED),
        a->yaw - b->yaw};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        if (keys[k] != 0)
            return keys[k] < 0 ? -1 : 1;
    return 0;
}

/* The step that most of the row has, or 0. */
static double regular_step(const search *self, size_t count)
{
    memcpy(self->sorted, self->steps, count * sizeof *self->steps);
    const double usual = median_of(self->sorted, count);
    size_t alike = 0;
    for (size_t i = 0; i < count; i++)
        alike += fabs(self->steps[i] - usual) < 0.1 * usual;
    return 5 * alike >= 3 * count ? usual : 0;
}

/* Whether the row is the same after half a turn. */
static bool is_symmetric(const search *self, size_t count)
{
    for (size_t i = 0; i < count / 2; i++)
        if (fabs(self->values[i + count / 2] - self->values[i] - 180) > 2 * SAME_ANGLE_ROUNDED)
            return false;
    return count % 2 == 0;
}

/* In `values`, which rise. Returns how many are missing, and the first of them. */
static size_t find_missing(const search *self, size_t count, double *first)
{
    if (count < SHORTEST_ROW)
        return 0;
    size_t widest = 0, missing = 0;
    for (size_t i = 0; i < count; i++) {
        self->steps[i] =
            (i + 1 < count ? self->values[i + 1] : self->values[0] + 360) - self->values[i];
        widest = self->steps[i] > self->steps[widest] ? i : widest;
    }
    const double usual = regular_step(self, count);
    const bool may_be_polyhedral = is_symmetric(self, count);
    if (self->steps[widest] > widest_hole)
        self->steps[widest] = 0;
    for (size_t i = 0; usual > SAME_ANGLE_ROUNDED && i < count; i++) {
        /* Where a grid grows coarser by design, a wide step has another beside it. */
        const double beside =
            fmax(self->steps[(i + 1) % count], self->steps[(i + count - 1) % count]);
        if (self->steps[i] < 1.9 * usual || self->steps[i] < 1.4 * beside)
            continue;
        /* Lebedev's and other polyhedral grids have wide steps that no usual steps would fill. */
        if (may_be_polyhedral && fabs(remainder(self->steps[i], usual)) > 10 * SAME_ANGLE_ROUNDED)
            continue;
        if (!missing)
            *first = wrap_degrees(self->values[i] + usual);
        missing += (size_t)lround(self->steps[i] / usual) - 1;
    }
    return missing;
}

static bool share_row(angles a, angles b)
{
    a.yaw = b.yaw;
    return by_row(&a, &b) == 0;
}

static void search_rows(search *self, const angles *grid, size_t positions)
{
    for (size_t start = 0, count = 0; start < positions; start += count) {
        for (count = 0; start + count < positions && share_row(grid[start], grid[start + count]);
             count++)
            self->values[count] = grid[start + count].yaw;
        angles hole = grid[start];
        const size_t missing =
            fabs(hole.pitch) <= steepest_row ? find_missing(self, count, &hole.yaw) : 0;
        self->first = self->missing ? self->first : hole;
        self->missing += missing;
    }
}

bool check_holes(const inspection *self, vahd_error *error)
{
    const filter_set *set = self->given.set;
    const size_t positions = set->shape.positions;
    angles *grid = allocate(positions, sizeof *grid, error);
    double *scratch = grid ? allocate(positions, 3 * sizeof *scratch, error) : NULL;
    const bool ok = scratch != NULL;
    if (ok) {
        search job = {scratch, scratch + positions, scratch + 2 * positions, 0, {0, 0, 0}};
        /* check_places tells of what the other places lack. */
        size_t count = 0;
        for (size_t position = 0; position < positions; position++)
            if (filter_set_share_place(set, 0, position))
                grid[count++] = set->grid[position];
        qsort(grid, count, sizeof *grid, by_row);
        search_rows(&job, grid, count);
        if (job.missing)
            add_warning(self, "holes",
                        "the grid has holes: %zu position%s missing from its regular rows, first "
                        "at %s, where the nearest other filter plays; add the missing measurements",
                        job.missing, job.missing == 1 ? " is" : "s are",
                        name_position(set->shape.kind, job.first).text);
    }
    free(scratch);
    free(grid);
    return ok;
}
