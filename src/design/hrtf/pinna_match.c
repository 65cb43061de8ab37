#include "design/hrtf/pinna_match.h"

#include "core/acoustics.h"
#include "core/memory.h"

#include <stdlib.h>

enum {
    LEAST_COVERED = 30, /* degrees of elevation */
    LEAST_SHARED = 3    /* elevations */
};

static const double least_distance = 0.005, most_distance = 0.06; /* m */

/* Sound from `elevation` ahead passes the canal and meets the contour on the opposite side, so a
 * low source is reflected high on the helix. Infinite if the ray misses. */
static double echo_distance(const pinna_estimate *estimate, double elevation)
{
    const double front = -cos(radians(elevation)), up = -sin(radians(elevation));
    double nearest = INFINITY, last_along = 0, last_across = 0;
    for (size_t i = 0; i < estimate->length; i++) {
        const double x = estimate->contour[i].front - estimate->canal.front;
        const double y = estimate->contour[i].up - estimate->canal.up;
        const double along = x * front + y * up, across = y * front - x * up;
        if (i > 0 && across * last_across <= 0 && across != last_across) {
            const double hit = along + (last_along - along) * across / (across - last_across);
            if (hit > 0)
                nearest = fmin(nearest, hit);
        }
        last_along = along;
        last_across = across;
    }
    return nearest;
}

static bool check_estimate(const pinna_estimate *estimate, vahd_error *error)
{
    int covered = 0;
    for (int elevation = -TRACK_REACH; elevation < TRACK_REACH; elevation++) {
        const double distance = echo_distance(estimate, elevation + 0.5);
        if (isinf(distance))
            continue;
        if (distance < least_distance || distance > most_distance)
            return fail_input(error,
                              "the contour passes %.3g mm from the ear canal of line %zu, "
                              "not %g to %g; check the scale, and give millimetres",
                              1000 * distance, estimate->canal_line, 1000 * least_distance,
                              1000 * most_distance);
        covered++;
    }
    return covered >= LEAST_COVERED ||
           fail_input(error,
                      "the contour covers %d of the 90 degrees behind the ear canal of line "
                      "%zu, and %d are needed; trace more of it, and check that 'front' "
                      "grows towards the nose",
                      covered, estimate->canal_line, LEAST_COVERED);
}

bool pinna_traces_check(const pinna_traces *traces, vahd_error *error)
{
    for (size_t e = 0; e < traces->count; e++)
        if (!check_estimate(&traces->estimates[e], error))
            return fail_within(error, "line %zu", traces->estimates[e].contour_line);
    return true;
}

static bool measure_estimate(const pinna_estimate *estimate, const notch_track *track,
                             double *mismatch, vahd_error *error)
{
    size_t shared = 0;
    double sum = 0;
    for (size_t i = 0; i < track->count; i++) {
        const double distance = echo_distance(estimate, track->elevations[i]);
        if (isfinite(distance)) {
            sum += fabs(SPEED_OF_SOUND / (2 * distance) / track->frequencies[i] - 1);
            shared++;
        }
    }
    if (shared < LEAST_SHARED)
        return fail_input(error,
                          "its notch, from %.0f to %.0f degrees, hardly meets the contour "
                          "of line %zu; trace more of that",
                          track->elevations[0], track->elevations[track->count - 1],
                          estimate->contour_line);
    *mismatch = sum / (double)shared;
    return true;
}

bool pinna_match_measure(pinna_match *match, const filter_set *set, const pinna_traces *traces,
                         vahd_error *error)
{
    double *mismatches = allocate(traces->count, sizeof *mismatches, error);
    bool ok = mismatches;
    for (size_t e = 0; ok && e < traces->count; e++) {
        const pinna_estimate *estimate = &traces->estimates[e];
        notch_track *track = &match->tracks[estimate->ear];
        ok = (track->count || notch_track_find(set, estimate->ear, track, error)) &&
             measure_estimate(estimate, track, &mismatches[e], error);
    }
    if (ok)
        match->mismatches = mismatches;
    else
        free(mismatches);
    return ok;
}

static void score(pinna_match *match, const pinna_match *all, size_t count, size_t estimates,
                  size_t top)
{
    double mismatch_sum = 0;
    size_t place_sum = 0, appearances = 0;
    for (size_t e = 0; e < estimates; e++) {
        size_t place = 1;
        for (size_t other = 0; other < count; other++)
            place += all[other].mismatches[e] < match->mismatches[e];
        mismatch_sum += match->mismatches[e];
        place_sum += place;
        appearances += place <= top;
    }
    match->scores[BY_MISMATCH] = mismatch_sum / (double)estimates;
    match->scores[BY_RANK] = (double)place_sum / (double)estimates;
    match->scores[BY_TOP] = (double)appearances;
}

static bool is_better(const pinna_match *a, const pinna_match *b, ranking by)
{
    if (a->scores[by] == b->scores[by])
        return a->scores[BY_MISMATCH] < b->scores[BY_MISMATCH];
    return (a->scores[by] > b->scores[by]) == (by == BY_TOP);
}

void pinna_matches_rank(pinna_match *matches, size_t count, size_t estimates, size_t top,
                        ranking order)
{
    for (size_t i = 0; i < count; i++)
        score(&matches[i], matches, count, estimates, top);
    for (size_t i = 0; i < count; i++)
        for (ranking by = 0; by < RANKINGS; by++) {
            matches[i].places[by] = 1;
            for (size_t other = 0; other < count; other++)
                matches[i].places[by] += is_better(&matches[other], &matches[i], by);
        }
    /* By insertion, so that equal sets keep their order. */
    for (size_t i = 1; i < count; i++) {
        const pinna_match moved = matches[i];
        size_t to = i;
        for (; to > 0 && matches[to - 1].places[order] > moved.places[order]; to--)
            matches[to] = matches[to - 1];
        matches[to] = moved;
    }
}
