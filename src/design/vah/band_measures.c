#include "design/vah/band_measures.h"

#include "core/memory.h"
#include "design/vah/band_powers.h"

#include <stdlib.h>

/* Added to every power, in dB under the band's loudest direction, so that an error inside a deep
 * notch does not count. The target's smoothing fills notches to the same depth. */
#define FLOOR_DB 29.0
#define LEAST_POWER 1e-20 /* keeps the level of silence finite */

enum {
    RING_DIRECTIONS = 180, /* 2 degrees apart: most lie between the directions that were fitted */
    ORIENTATIONS_PER_JUDGED = 4
};

const double band_range_edges[BAND_RANGES + 1] = {200, 2000, 4500, 8000, 16000};

static double level(double power, double reference, double floor)
{
    return 10 * log10((power + floor + LEAST_POWER) / (reference + floor + LEAST_POWER));
}

/* fmax() passes over the NaN that a measure starts as. */
static void raise_to(double *worst, double value)
{
    *worst = fmax(*worst, value);
}

static void judge_ring(band_measures *self, const orientation_powers *powers, size_t band)
{
    double level_squares = 0, mismatch_squares = 0;
    for (const orientation_powers *at = powers; at < powers + self->judged_count; at++)
        for (size_t ear = 0; ear < EARS; ear++) {
            const ring_powers *end = at->ring + self->directions;
            double floor = 0;
            for (const ring_powers *from = at->ring; from < end; from++)
                raise_to(&floor, from->head.ears[ear][band]);
            floor *= pow(10, -FLOOR_DB / 10);
            for (const ring_powers *from = at->ring; from < end; from++) {
                const double played = from->played.ears[ear][band];
                const double off = level(played, from->head.ears[ear][band], floor);
                const double moved = level(from->mismatched.ears[ear][band], played, floor);
                raise_to(&self->bands[MEASURE_LEVEL_WORST][band], fabs(off));
                raise_to(&self->bands[MEASURE_MISMATCH_WORST][band], fabs(moved));
                level_squares += off * off;
                mismatch_squares += moved * moved;
                for (size_t axis = 0; axis < GRID_AXES; axis++)
                    if (at->has_neighbour[axis])
                        raise_to(&self->bands[MEASURE_YAW_DIP + axis][band],
                                 level(from->fade_ends[axis].ears[ear][band],
                                       from->fade_middle[axis].ears[ear][band], floor));
            }
        }
    const double cells = (double)(self->judged_count * EARS * self->directions);
    self->bands[MEASURE_LEVEL_RMS][band] = sqrt(level_squares / cells);
    self->bands[MEASURE_MISMATCH_RMS][band] = sqrt(mismatch_squares / cells);
}

/* The reference is the head's mean power, so the level of the HRIRs does not matter. */
static void judge_noise(band_measures *self, const orientation_powers *powers, size_t band)
{
    for (size_t ear = 0; ear < EARS; ear++) {
        double head = 0, least = INFINITY, most = 0;
        for (const orientation_powers *at = powers; at < powers + self->judged_count; at++) {
            for (size_t d = 0; d < self->directions; d++)
                head += at->ring[d].head.ears[ear][band];
            least = fmin(least, at->noise.ears[ear][band]);
            most = fmax(most, at->noise.ears[ear][band]);
        }
        head /= (double)(self->judged_count * self->directions);
        raise_to(&self->bands[MEASURE_NOISE][band], level(most, head, 0));
        if (self->judged_count > 1)
            raise_to(&self->bands[MEASURE_NOISE_CHANGE][band], level(most, least, 0));
    }
}

static double coherence(const diffuse_powers *field, size_t band)
{
    return field->cross[band] /
           (sqrt(field->power.ears[EAR_LEFT][band] * field->power.ears[EAR_RIGHT][band]) +
            LEAST_POWER);
}

static void judge_diffuse(band_measures *self, const orientation_powers *powers,
                          const diffuse_powers *head, size_t band)
{
    for (const orientation_powers *at = powers; at < powers + self->judged_count; at++) {
        raise_to(&self->bands[MEASURE_DIFFUSE_COHERENCE][band],
                 fabs(coherence(&at->diffuse, band) - coherence(head, band)));
        for (size_t ear = 0; ear < EARS; ear++)
            raise_to(
                &self->bands[MEASURE_DIFFUSE_LEVEL][band],
                fabs(level(at->diffuse.power.ears[ear][band], head->power.ears[ear][band], 0)));
    }
}

static void judge_envelopes(band_measures *self, const orientation_powers *powers)
{
    double own = 0, off = 0;
    for (const orientation_powers *at = powers; at < powers + self->judged_count; at++)
        for (const ring_powers *from = at->ring; from < at->ring + self->directions; from++) {
            own += pow(from->head_itd, 2);
            off += pow(from->played_itd - from->head_itd, 2);
        }
    self->envelope_itd = sqrt(own / (double)(self->judged_count * self->directions));
    self->envelope_itd_error = sqrt(off / (double)(self->judged_count * self->directions));
}

static double over_range(const band_measures *self, band_measure measure, size_t range)
{
    double worst = NAN, squares = 0, count = 0;
    for (size_t band = 0; band < self->band_count; band++) {
        const double centre = self->centres[band];
        /* The first centre is the first edge, but for rounding. */
        if ((range > 0 && centre < band_range_edges[range]) ||
            centre >= band_range_edges[range + 1])
            continue;
        raise_to(&worst, self->bands[measure][band]);
        squares += pow(self->bands[measure][band], 2);
        count++;
    }
    const bool is_rms = measure == MEASURE_LEVEL_RMS || measure == MEASURE_MISMATCH_RMS;
    return is_rms && count > 0 ? sqrt(squares / count) : worst;
}

static void judge(band_measures *self, const band_setup *setup, const orientation_powers *powers,
                  const diffuse_powers *diffuse_head)
{
    self->band_count = setup->bands.count;
    for (size_t band = 0; band < self->band_count; band++) {
        self->centres[band] = setup->bands.centres[band];
        for (band_measure measure = 0; measure < BAND_MEASURES; measure++)
            self->bands[measure][band] = NAN;
        judge_ring(self, powers, band);
        judge_noise(self, powers, band);
        if (setup->sphere)
            judge_diffuse(self, powers, diffuse_head, band);
    }
    judge_envelopes(self, powers);
    for (band_measure measure = 0; measure < BAND_MEASURES; measure++)
        for (size_t range = 0; range < BAND_RANGES; range++)
            self->ranges[measure][range] = over_range(self, measure, range);
    /* A design's grid has every pair of yaw and pitch, so one orientation tells for all. */
    if (!powers->has_neighbour[GRID_YAW])
        self->missing[MEASURE_YAW_DIP] = "there is only one yaw";
    if (!powers->has_neighbour[GRID_PITCH])
        self->missing[MEASURE_PITCH_DIP] = "there is only one pitch";
    if (self->judged_count == 1)
        self->missing[MEASURE_NOISE_CHANGE] = "there is only one orientation";
}

/* Spread evenly through the list, from its first to its last. */
static void choose_orientations(band_measures *self, size_t positions)
{
    const size_t count =
        size_min(1 + divide_up(positions - 1, ORIENTATIONS_PER_JUDGED), MOST_JUDGED);
    self->judged_count = count;
    for (size_t i = 1; i < count; i++)
        self->judged[i] = i * (positions - 1) / (count - 1);
}

/* A measured array is known only at its calibration directions. */
static steering ring_nearest_horizon(const steering *array, response_set *responses)
{
    size_t nearest = 0, first = 0, count = 0;
    for (size_t d = 0; d < array->directions; d++)
        if (fabs(array->towards[d].z) < fabs(array->towards[nearest].z))
            nearest = d;
    for (size_t d = 0; d < array->directions; d++)
        if (array->ring[d] == array->ring[nearest] && count++ == 0)
            first = d;
    return steering_part(array, first, count, responses);
}

static bool measure(band_measures *self, const band_setup *setup, progress *listener,
                    vahd_error *error)
{
    self->directions = setup->ring->directions;
    self->elevation = round(vector_direction(setup->ring->towards[0]).pitch) + 0.0;
    orientation_powers *powers = allocate(setup->count, sizeof *powers, error);
    ring_powers *rings =
        powers ? allocate(setup->count * self->directions, sizeof *rings, error) : NULL;
    for (size_t o = 0; rings && o < setup->count; o++)
        powers[o].ring = rings + o * self->directions;
    diffuse_powers diffuse_head;
    const bool ok = rings && band_powers_compute(setup, powers, listener, error) &&
                    (!setup->sphere || band_powers_of_diffuse_head(setup, &diffuse_head, error));
    if (ok)
        judge(self, setup, powers, &diffuse_head);
    free(rings);
    free(powers);
    return ok;
}

bool band_measures_take(band_measures *result, const filter_set *filters, const steering *array,
                        const target *wanted, size_t size, progress *listener, vahd_error *error)
{
    const char *not_diffuse = !array->sphere ? "the steering does not cover the sphere"
                              : !target_covers_sphere(wanted) ? "the HRIRs do not cover the sphere"
                                                              : NULL;
    *result = (band_measures){
        .missing = {
            [MEASURE_DIFFUSE_LEVEL] = not_diffuse, [MEASURE_DIFFUSE_COHERENCE] = not_diffuse}};
    choose_orientations(result, filters->shape.positions);
    target *head = target_create(target_hrirs(wanted), (target_options){.turn = TURN_RIGID}, error);
    if (!head)
        return false;
    band_setup setup = {.filters = filters,
                        .head = head,
                        .sphere = not_diffuse ? NULL : array->sphere,
                        .bands = erb_bands_choose(size, array->rate),
                        .count = result->judged_count,
                        .positions = result->judged};
    response_set responses;
    steering measured, *model = NULL;
    if (array->kind == STEERING_MEASURED) {
        measured = ring_nearest_horizon(array, &responses);
        setup.ring = &measured;
    } else {
        const double horizon = 0;
        setup.ring = model = steering_from_positions(
            array->positions, array->microphones, array->kind == STEERING_RIGID_SPHERE,
            (calibration_rings){1, &horizon, RING_DIRECTIONS}, array->rate, error);
    }
    const bool ok = setup.ring && measure(result, &setup, listener, error);
    steering_free(model);
    target_free(head);
    return ok;
}
