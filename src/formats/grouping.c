#include "formats/grouping.h"

#include "core/memory.h"

#include <stdlib.h>

typedef struct {
    double cell[3];
    size_t index;
} entry;

static int compare_cells(const entry *a, const entry *b)
{
    for (size_t i = 0; i < COUNT_OF(a->cell); i++)
        if (a->cell[i] != b->cell[i])
            return a->cell[i] < b->cell[i] ? -1 : 1;
    return 0;
}

static int compare_entries(const void *first, const void *second)
{
    const entry *a = first, *b = second;
    const int order = compare_cells(a, b);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

static double cell_of(double value, double step)
{
    /* Not a half, so that no round number lies on an edge, where noise would split its group. */
    return floor(value / step + 0.4871);
}

bool grouping_find(grouping *self, const vector3 *points, size_t count, double step,
                   vahd_error *error)
{
    grouping_release(self);
    self->group = allocate(count, 3 * sizeof *self->group, error);
    entry *entries = self->group ? allocate(count, sizeof *entries, error) : NULL;
    if (!entries)
        return false;
    self->first = self->group + count;
    self->size = self->first + count;
    for (size_t i = 0; i < count; i++) {
        const vector3 p = points[i];
        entries[i] = (entry){{cell_of(p.x, step), cell_of(p.y, step), cell_of(p.z, step)}, i};
    }
    qsort(entries, count, sizeof *entries, compare_entries);

    /* Each point first notes the earliest point of its cell, then takes that one's number. */
    for (size_t i = 0, run = 0; i < count; i++) {
        if (compare_cells(&entries[run], &entries[i]) != 0)
            run = i;
        self->group[entries[i].index] = entries[run].index;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t earliest = self->group[i];
        if (earliest == i)
            self->first[self->groups] = i;
        self->group[i] = earliest == i ? self->groups++ : self->group[earliest];
        self->size[self->group[i]]++;
    }
    free(entries);
    return true;
}

void grouping_release(grouping *self)
{
    free(self->group);
    *self = (grouping){0};
}

bool grouping_split(grouping *self, const grouping *other, vector3 *scratch, size_t count,
                    vahd_error *error)
{
    for (size_t i = 0; i < count; i++)
        scratch[i] = (vector3){(double)self->group[i], (double)other->group[i], 0};
    return grouping_find(self, scratch, count, 1, error);
}
