#include "design/hrtf/notch_track.h"

#include "dsp/notches.h"

enum {
    LEAST_ELEVATIONS = 5,
    LEAST_POINTS = 3
};

/* Degrees. */
static const double widest_lateral = 5.01, least_spacing = 2, widest_gap = 20.5, least_span = 29.5;
static const double least_peak_depth = 5;           /* dB, somewhere along a track */
static const double full_depth = 10;                /* dB; a deeper notch is no surer */
static const double rise_cost = 20, fall_cost = 40; /* dB per octave */

typedef struct {
    size_t position;
    double elevation;
    notch_list notches; /* one that has joined a track has depth 0 */
} slice;

typedef struct {
    size_t count;
    slice slices[TRACK_MAX_POINTS]; /* by rising elevation */
} median_plane;

static bool has_near(const median_plane *plane, double elevation)
{
    for (size_t i = 0; i < plane->count; i++)
        if (fabs(plane->slices[i].elevation - elevation) < least_spacing)
            return true;
    return false;
}

/* Takes the direction nearest to the plane among those at an elevation that it lacks. */
static bool add_slice(median_plane *plane, const filter_set *set)
{
    slice best = {0};
    double least = sin(radians(widest_lateral));
    bool found = false;
    for (size_t p = 0; p < set->shape.positions; p++) {
        const vector3 v = vector_from_direction(set->grid[p].yaw, set->grid[p].pitch);
        const double elevation = degrees(atan2(v.z, v.x));
        if (fabs(v.y) < least && fabs(elevation) < TRACK_REACH + 0.5 &&
            !has_near(plane, elevation)) {
            best = (slice){.position = p, .elevation = elevation};
            least = fabs(v.y);
            found = true;
        }
    }
    if (!found)
        return false;
    size_t place = plane->count++;
    for (; place > 0 && plane->slices[place - 1].elevation > best.elevation; place--)
        plane->slices[place] = plane->slices[place - 1];
    plane->slices[place] = best;
    return true;
}

/* The best path from lower elevations that ends at a notch. */
typedef struct path {
    double score; /* dB */
    notch *end;
    double elevation;
    const struct path *before;
} path;

/* In dB; infinite if no notch moves that far. Notches rise with elevation, so a fall costs more. */
static double step_cost(const path *from, const path *to)
{
    const double gap = to->elevation - from->elevation;
    const double octaves = log2(to->end->frequency / from->end->frequency);
    if (gap <= 0 || gap > widest_gap || fabs(octaves) > 0.15 + 0.012 * gap)
        return INFINITY;
    return octaves > 0 ? rise_cost * octaves : -fall_cost * octaves;
}

/* Dynamic programming over the free notches. `paths` has room for all. NULL if there are none. */
static const path *best_path(median_plane *plane, path *paths)
{
    const path *best = NULL;
    path *next = paths;
    for (slice *each = plane->slices; each < plane->slices + plane->count; each++)
        for (notch *at = each->notches.at; at < each->notches.at + each->notches.count; at++) {
            if (at->depth == 0)
                continue;
            *next = (path){.end = at, .elevation = each->elevation};
            for (const path *from = paths; from < next; from++) {
                const double score = from->score - step_cost(from, next);
                if (score > next->score) {
                    next->score = score;
                    next->before = from;
                }
            }
            next->score += fmin(at->depth, full_depth);
            if (!best || next->score > best->score)
                best = next;
            next++;
        }
    return best;
}

/* Takes the best path's notches out of the plane. Returns their greatest depth; 0 if none is left.
 */
static double take_track(median_plane *plane, notch_track *track)
{
    path paths[TRACK_MAX_POINTS * MAX_NOTCHES];
    const path *last = best_path(plane, paths);
    track->count = 0;
    for (const path *each = last; each; each = each->before)
        track->count++;
    double deepest = 0;
    size_t place = track->count;
    for (const path *each = last; each; each = each->before) {
        track->elevations[--place] = each->elevation;
        track->frequencies[place] = each->end->frequency;
        deepest = fmax(deepest, each->end->depth);
        each->end->depth = 0;
    }
    return deepest;
}

static double mean_frequency(const notch_track *track)
{
    double sum = 0;
    for (size_t i = 0; i < track->count; i++)
        sum += track->frequencies[i];
    return sum / (double)track->count;
}

/* Scattered dips, left over from the shoulder's comb, can line up by chance. */
static bool is_continuous(const median_plane *plane, const notch_track *track)
{
    const double from = track->elevations[0], to = track->elevations[track->count - 1];
    size_t crossed = 0;
    for (size_t i = 0; i < plane->count; i++)
        crossed += plane->slices[i].elevation >= from && plane->slices[i].elevation <= to;
    return track->count >= LEAST_POINTS && to - from >= least_span && 2 * track->count > crossed;
}

static bool lowest_track(median_plane *plane, notch_track *lowest)
{
    lowest->count = 0;
    notch_track track = {0};
    for (double depth; (depth = take_track(plane, &track)) > 0;)
        if (depth >= least_peak_depth && is_continuous(plane, &track) &&
            (!lowest->count || mean_frequency(&track) < mean_frequency(lowest)))
            *lowest = track;
    return lowest->count > 0;
}

bool notch_track_find(const filter_set *set, size_t ear, notch_track *track, vahd_error *error)
{
    if (set->shape.kind != SET_FREE_FIELD)
        return fail_input(error, "holds no HRIRs over source directions");
    if (set->shape.rate < 2 * NOTCH_HIGHEST)
        return fail_input(error, "has a rate of %g Hz, too low for pinna notches up to %d Hz",
                          set->shape.rate, NOTCH_HIGHEST);
    median_plane plane = {0};
    while (plane.count < TRACK_MAX_POINTS && add_slice(&plane, set))
        ;
    if (plane.count < LEAST_ELEVATIONS)
        return fail_input(error,
                          "has %zu of the %d elevations needed straight ahead, between -%d "
                          "and %d degrees",
                          plane.count, LEAST_ELEVATIONS, TRACK_REACH, TRACK_REACH);
    real_fft *fft = notches_fft_create(set->shape.rate, error);
    if (!fft)
        return false;
    for (slice *each = plane.slices; each < plane.slices + plane.count; each++)
        each->notches = notches_find(fft, filter_set_response(set, each->position, 0, ear),
                                     set->shape.taps, set->shape.rate);
    real_fft_free(fft);
    return lowest_track(&plane, track) ||
           fail_input(error, "has no pinna notch in the %s ear between %d and %d Hz",
                      ear == EAR_LEFT ? "left" : "right", NOTCH_LOWEST, NOTCH_HIGHEST);
}
