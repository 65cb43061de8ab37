/* Whether the file means what it was read as: its layout, units, distances, places and front. */
#include "checks/inspection.h"

#include "core/coverage.h"
#include "core/memory.h"
#include "formats/wav_set.h"

enum {
    FINE_RING = 36,         /* yaws; few would track a head in steps of more than 10 degrees */
    MOST_LOUDSPEAKERS = 64, /* in a WAV; also the channels of seventh-order Ambisonics */
    MOST_SAMPLED = 64       /* positions whose ITD is measured */
};

/* Seconds. A head's ITD changes by less within 20 degrees, and by far more round the circle. */
static const double small_itd_range = 0.0002;

static double itd_range(const inspection *self)
{
    const filter_set *set = self->given.set;
    const size_t count = size_min(set->shape.positions, MOST_SAMPLED);
    double low = INFINITY, high = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        /* Steps of the golden ratio fall in with no period of the grid. */
        const size_t position =
            count == set->shape.positions
                ? k
                : (size_t)(fmod((double)k * 0.6180339887, 1) * (double)set->shape.positions);
        if (!filter_set_share_place(set, 0, position))
            continue;
        const size_t onset = measures_at(self, position, 0)->onset;
        const double itd = binaural_cues_measure(set_ear_pair(set, position, 0), onset).itd;
        low = fmin(low, itd);
        high = fmax(high, itd);
    }
    return high - low;
}

static void check_layout(const inspection *self)
{
    const size_t pairs = self->given.set->shape.positions;
    const bool is_usual_ring =
        pairs >= FINE_RING && (pairs > MOST_LOUDSPEAKERS || 360 % pairs == 0);
    if (self->given.origin->is_assumed_ring && pairs > 1 && !is_usual_ring)
        add_warning(self, "layout",
                    "its %zu channels are read as %zu head yaws, %.3g degrees apart, but may be "
                    "loudspeakers; give %s--layout pairs for a left and a right channel for each "
                    "input, or --layout ring if they are yaws",
                    pairs * EARS, pairs, 360 / (double)pairs,
                    pairs == HESUVI_INPUTS ? "--layout hesuvi for a HeSuVi surround file, " : "");
}

static void check_distances(const inspection *self)
{
    const set_origin *origin = self->given.origin;
    const set_distances *found = &origin->distances;
    if (found->radius == 0 || (!origin->unused && !found->borrowed))
        return;
    const char *plural = origin->unused == 1 ? "" : "s";
    if (found->lost && self->given.request->distance == 0)
        add_warning(self, "distances",
                    "plays the distance %g m, and so lacks %zu direction%s measured only at "
                    "others; choose with --distance, from %.4g to %.4g",
                    found->radius, found->lost, found->lost == 1 ? "" : "s", found->nearest,
                    found->farthest);
    else if (found->borrowed)
        add_note(
            self, "distances",
            "plays each direction at its distance nearest %g m, with the level and delay of "
            "that distance, leaving out %zu measurement%s; --distance chooses from %.4g to %.4g",
            found->radius, origin->unused, plural, found->nearest, found->farthest);
    else
        add_note(self, "distances",
                 "plays the distance %g m, leaving out %zu measurement%s at others; --distance "
                 "chooses from %.4g to %.4g",
                 found->radius, origin->unused, plural, found->nearest, found->farthest);
}

static double span(const axis_coverage *axis)
{
    return axis->to - axis->from;
}

static void check_delay_unit(const inspection *self, const coverage *ranges)
{
    const double delay = self->given.origin->stored_delay;
    /* Delays this small may also be the fractions of a sample that the responses lack, but then the
     * responses hold the ITD. */
    const bool may_be_milliseconds = delay >= 0.2 && delay < 1.5 && span(&ranges->yaw) >= 90;
    const bool is_seconds = delay > 1e-5 && delay < 0.05;
    if (is_seconds || (may_be_milliseconds && itd_range(self) < small_itd_range))
        add_warning(self, "delay-unit",
                    "Data.Delay is at most %.3g samples, so it is probably in %s, and the delay "
                    "between the ears is lost; multiply it by %.10g in the file",
                    delay, is_seconds ? "seconds" : "milliseconds",
                    self->given.set->shape.rate / (is_seconds ? 1 : 1000));
}

static bool seems_in_radians(const inspection *self, const coverage *ranges)
{
    const double width = span(&ranges->yaw);
    /* A fine grid in degrees has a round step. */
    return ranges->yaw.values > 2 && width > 1 && width < 2 * M_PI + 0.01 &&
           span(&ranges->pitch) < 2 * M_PI &&
           fabs(remainder(ranges->yaw.largest_step, 0.05)) > SAME_ANGLE_SINGLE &&
           itd_range(self) > small_itd_range;
}

static void check_front(const inspection *self, const axis_coverage *yaws)
{
    const set_request *request = self->given.request;
    if (self->given.set->shape.kind != SET_ORIENTATIONS || request->front.is_given ||
        yaws->full_circle || yaws->values < 3)
        return;
    const double middle = wrap_degrees((yaws->from + yaws->to) / 2);
    const double beyond = fabs(middle) - span(yaws) / 2;
    if (beyond > -SAME_ANGLE_ROUNDED)
        add_warning(self, "front",
                    "yaw 0 is %s the grid, which runs from %g to %g, so the sound follows a turn "
                    "to one side at most; give --front %g if its middle is straight ahead, or "
                    "--front 0",
                    beyond > SAME_ANGLE_ROUNDED ? "outside" : "at the edge of", yaws->from + 0.0,
                    yaws->to + 0.0, request->mirror ? -middle : middle);
}

bool check_labels(const inspection *self, vahd_error *error)
{
    coverage ranges;
    if (!coverage_measure_ranges(self->given.set, &ranges, error))
        return false;
    check_layout(self);
    check_distances(self);
    check_delay_unit(self, &ranges);
    if (seems_in_radians(self, &ranges))
        add_warning(self, "angle-unit",
                    "its angles span only %.3g degrees, but its ITD changes as over a wide arc, so "
                    "they are probably radians; set their Units to 'radian, radian, metre', or "
                    "multiply them by 180/pi",
                    span(&ranges.yaw));
    else
        check_front(self, &ranges.yaw);
    return check_places(self, error);
}
