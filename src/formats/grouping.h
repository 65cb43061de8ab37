/* Finding which of many points are the same. */
#pragma once

#include "core/error.h"
#include "core/rotation.h"

typedef struct {
    size_t groups; /* numbered in the order of their first points */
    size_t *group; /* [points] */
    size_t *first; /* [groups]: the index of the first point */
    size_t *size;  /* [groups] */
} grouping;

/* Groups points that round to the same multiple of `step`. `self` is zeroed, or holds an earlier
 * result, which this replaces. Call grouping_release afterwards, also on failure. */
bool grouping_find(grouping *self, const vector3 *points, size_t count, double step,
                   vahd_error *error);
void grouping_release(grouping *self);
/* Replaces `self` by the groups of points that are together in both `self` and `other`. `scratch`
 * has room for the points. */
bool grouping_split(grouping *self, const grouping *other, vector3 *scratch, size_t count,
                    vahd_error *error);
