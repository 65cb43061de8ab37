/* A file either has a grid of directions at each of several distances, of which one plays, or
 * loudspeakers that each stood where there was room. Then every direction keeps a measurement. */
#include "formats/sofa/sofa_distances.h"

#include "core/memory.h"
#include "formats/grouping.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double same_radius = 0.01; /* metres */
/* The share of its radius by which a grid may be out of round. That changes a level by 0.4 dB. */
static const double unevenness = 0.05;

enum {
    SMALLEST_GRID = 8, /* directions */
    MOST_LISTED = 12
};

typedef struct {
    const sofa_point *sources;
    size_t count;
    grouping by_direction, by_radius;
    size_t *best;      /* [directions]: the measurement nearest the chosen radius */
    bool *is_repeated; /* [directions]: measured at more than one distance */
    size_t repeated;
} survey;

static bool take_survey(survey *self, vahd_error *error)
{
    vector3 *keys = allocate(self->count, sizeof *keys, error);
    for (size_t m = 0; keys && m < self->count; m++)
        keys[m] = sofa_point_unit(self->sources[m]);
    bool ok = keys && grouping_find(&self->by_direction, keys, self->count, radians(0.01), error) &&
              (self->best = allocate(self->count, sizeof *self->best, error)) &&
              (self->is_repeated = allocate(self->count, sizeof *self->is_repeated, error));
    for (size_t m = 0; ok && m < self->count; m++) {
        const size_t direction = self->by_direction.group[m];
        const double own = self->sources[m].radius;
        const double first = self->sources[self->by_direction.first[direction]].radius;
        if (own > 0 && first > 0 && fabs(own - first) > 2 * same_radius) {
            self->repeated += !self->is_repeated[direction];
            self->is_repeated[direction] = true;
        }
        keys[m] = (vector3){own, 0, 0};
    }
    ok = ok && grouping_find(&self->by_radius, keys, self->count, same_radius, error);
    free(keys);
    return ok;
}

static double radius_of(const survey *self, size_t group)
{
    return self->sources[self->by_radius.first[group]].radius;
}

/* The one with the most measurements, and of those the farthest. */
static double fullest_radius(const survey *self)
{
    double radius = 0;
    for (size_t group = 0, most = 0; group < self->by_radius.groups; group++) {
        const double own = radius_of(self, group);
        const size_t size = self->by_radius.size[group];
        if (own > 0 && (size > most || (size == most && own > radius))) {
            most = size;
            radius = own;
        }
    }
    return radius;
}

static bool is_about(double radius, double other)
{
    return radius > 0 && fabs(radius - other) <= fmax(same_radius, unevenness * other);
}

static bool find_radius(const survey *self, double wanted, double *radius, vahd_error *error)
{
    char list[256] = "";
    for (size_t group = 0; group < self->by_radius.groups; group++) {
        const double own = radius_of(self, group);
        if (group == 0 || fabs(own - wanted) < fabs(*radius - wanted))
            *radius = own;
        if (group < MOST_LISTED)
            snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.4g", group ? ", " : "",
                     own);
    }
    if (fullest_radius(self) == 0)
        return fail_input(error, "gives its sources no distances; remove --distance");
    return is_about(*radius, wanted) ||
           fail_input(error, "has no measurements at %g m; give --distance one of: %s%s", wanted,
                      list, self->by_radius.groups > MOST_LISTED ? ", ..." : "");
}

static double offset(const survey *self, size_t m, double radius)
{
    return fabs(self->sources[m].radius - radius);
}

static size_t keep_radius(const survey *self, bool was_asked, size_t *kept, set_distances *result)
{
    const grouping *directions = &self->by_direction;
    const double radius = result->radius;
    memcpy(self->best, directions->first, directions->groups * sizeof *self->best);
    result->nearest = result->farthest = radius;
    for (size_t m = 0; m < self->count; m++) {
        size_t *best = &self->best[directions->group[m]];
        if (offset(self, m, radius) < offset(self, *best, radius))
            *best = m;
        if (self->sources[m].radius > 0)
            result->nearest = fmin(result->nearest, self->sources[m].radius);
        result->farthest = fmax(result->farthest, self->sources[m].radius);
    }
    size_t present = 0, count = 0;
    for (size_t direction = 0; direction < directions->groups; direction++)
        present += is_about(self->sources[self->best[direction]].radius, radius);
    /* One repeated direction, such as a pole or the front, does not make a second grid. */
    const bool is_grid = present >= SMALLEST_GRID && (was_asked || self->repeated > 1);
    *(is_grid ? &result->lost : &result->borrowed) = directions->groups - present;
    for (size_t m = 0; m < self->count; m++)
        if (offset(self, m, radius) <= same_radius ||
            (m == self->best[directions->group[m]] &&
             (!is_grid || is_about(self->sources[m].radius, radius))))
            kept[count++] = m;
    return count;
}

size_t sofa_distances_choose(const sofa_point *sources, size_t count, double wanted, size_t *kept,
                             set_distances *result, vahd_error *error)
{
    survey self = {.sources = sources, .count = count};
    size_t playing = 0;
    *result = (set_distances){0};
    const bool ok = take_survey(&self, error) &&
                    (wanted == 0 || find_radius(&self, wanted, &result->radius, error));
    if (ok && wanted == 0 && self.repeated)
        result->radius = fullest_radius(&self);
    if (ok && result->radius > 0)
        playing = keep_radius(&self, wanted > 0, kept, result);
    else
        for (; ok && playing < count; playing++)
            kept[playing] = playing;
    grouping_release(&self.by_direction);
    grouping_release(&self.by_radius);
    free(self.best);
    free(self.is_repeated);
    return playing;
}
