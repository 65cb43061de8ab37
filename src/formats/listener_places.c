/* Measurements within a head's sway of each other form a cluster. A head that turns about its neck
 * leaves several clusters, each with other orientations, and these are joined into one place. */
#include "formats/listener_places.h"

#include "core/memory.h"

#include <stdlib.h>

static const double head_travel = 0.3; /* metres */

/* A cluster or a place goes by the index of its first measurement. */
typedef struct {
    size_t owner;     /* of this measurement: its cluster, and in the end its place */
    size_t head;      /* entry k lists the k-th cluster or place */
    size_t wanted_by; /* entry k: the last cluster, plus 1, that measured subject k */
    size_t closed_to; /* the last cluster, plus 1, with which this place shares a subject */
    size_t size;
    vector3 offsets; /* the sum of those from the first measurement */
} entry;

/* Of the first `known` heads, the nearest within `reach` that is open to measurement `m`; or `m`.
 */
static size_t nearest_head(const entry *entries, size_t known, const vector3 *points, size_t m,
                           double reach)
{
    size_t nearest = m;
    for (size_t k = 0; k < known; k++) {
        const size_t head = entries[k].head;
        const double distance = vector_length(vector_subtract(points[head], points[m]));
        if (distance < reach && entries[head].closed_to != m + 1) {
            reach = distance;
            nearest = head;
        }
    }
    return nearest;
}

static size_t find_clusters(entry *entries, const vector3 *points, size_t count)
{
    size_t clusters = 0;
    for (size_t m = 0; m < count; m++)
        if ((entries[m].owner = nearest_head(entries, clusters, points, m, LISTENER_SWAY)) == m)
            entries[clusters++].head = m;
    return clusters;
}

static size_t join_clusters(entry *entries, size_t clusters, const vector3 *points,
                            const size_t *subject, size_t count)
{
    size_t places = 1;
    for (size_t k = 1; k < clusters; k++) {
        const size_t cluster = entries[k].head;
        for (size_t m = cluster; m < count; m++)
            if (entries[m].owner == cluster)
                entries[subject[m]].wanted_by = cluster + 1;
        for (size_t m = 0; m < count; m++)
            if (entries[subject[m]].wanted_by == cluster + 1)
                entries[entries[m].owner].closed_to = cluster + 1;
        const size_t place = nearest_head(entries, places, points, cluster, head_travel);
        if (place == cluster)
            entries[places++].head = cluster;
        for (size_t m = cluster; m < count; m++)
            if (entries[m].owner == cluster)
                entries[m].owner = place;
    }
    return places;
}

bool listener_places_find(vector3 *points, const grouping *subjects, size_t count,
                          size_t *place_count, vahd_error *error)
{
    entry *entries = allocate(count, sizeof *entries, error);
    if (!entries)
        return false;
    size_t places = find_clusters(entries, points, count);
    if (subjects)
        places = join_clusters(entries, places, points, subjects->group, count);
    for (size_t m = 0; m < count; m++) {
        entry *place = &entries[entries[m].owner];
        place->offsets =
            vector_add(place->offsets, vector_subtract(points[m], points[entries[m].owner]));
        place->size++;
    }
    /* Backwards, so that the first measurement of a place is the last to change. */
    for (size_t m = count; m-- > 0;) {
        const entry *place = &entries[entries[m].owner];
        points[m] = vector_add(points[entries[m].owner],
                               vector_scale(place->offsets, 1 / (double)place->size));
    }
    if (place_count)
        *place_count = places;
    free(entries);
    return true;
}
