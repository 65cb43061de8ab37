#include "design/vah/solver_aims.h"

#include "core/memory.h"
#include "design/linear_algebra.h"

#include <stdlib.h>
#include <string.h>

/* Degrees. Orientations further apart than this are too different to share their errors. */
static const double ADJACENT_WITHIN = 20;
/* The weight of the adjacent orientations' errors in a cell's aim, where its own have 1; and in
 * its start, which decides where the nulls will lie. */
static const float ADJACENT_WEIGHT = 1.3F, STARTING_WEIGHT = 4;
/* Degrees: the standard deviation of the window in which group delays are averaged. */
static const double DELAY_SMOOTHING = 10;
/* See carried_over(). */
static const float ABSOLUTE_LEAST = 0.3F, ABSOLUTE_SLOPE = 2;
/* Two responses whose squared distance is 1.2 times their power dip by 1.5 dB in a fade. In a band
 * where they pass that, a pull towards the aim builds up: by DIP_SLOPE times the excess in each
 * round, on top of DIP_KEPT times what it was. */
static const float DIP_FROM = 1.2F, DIP_SLOPE = 1.5F, DIP_KEPT = 0.85F;
/* The weight in the aim of the phase midway between two responses that are far apart. */
static const float MIDWAY_WEIGHT = 4;
/* Over how many Hz the phase errors, and the levels, are smoothed: a constant plus a share of the
 * frequency. The levels' smoothing is about as wide as an auditory filter. */
typedef struct {
    double constant, share;
} bandwidth;
static const bandwidth PHASE_SMOOTHING = {50, 0.1}, LEVEL_SMOOTHING = {10, 0.025};
/* dB. The cost of a band that is this far off is doubled. It grows to OUTLIER_MOST times. */
static const float OUTLIER = 6.5F, OUTLIER_MOST = 5;
/* A quiet cell's errors are small in size, though large in dB, so they count up to this many times.
 */
static const float QUIET_MOST = 6;
/* dB. Calibration directions count up to 2.3 times within about this distance of their target,
 * where a little more effort brings them inside the SD bounds. */
static const float NEARLY_MET = 1.5F;

/* The nearest head on one side, along one axis; `count` if there is none. */
static size_t head_beside(const angles *heads, size_t count, size_t own, bool in_pitch, double side)
{
    size_t nearest = count;
    double least = ADJACENT_WITHIN + 1e-6;
    for (size_t h = 0; h < count; h++) {
        const double yaw = wrap_degrees(heads[h].yaw - heads[own].yaw);
        const double pitch = heads[h].pitch - heads[own].pitch;
        const double along = side * (in_pitch ? pitch : yaw), across = in_pitch ? yaw : pitch;
        if (fabs(across) < 1e-6 && along > 0 && along < least) {
            least = along;
            nearest = h;
        }
    }
    return nearest;
}

static void find_adjacent(coupled_batch *self)
{
    const design_problem *problem = self->pairs->problem;
    const size_t count = problem->result->filters->shape.positions;
    for (size_t l = 0; l < self->pairs->used; l++)
        for (size_t way = 0; way < ADJACENT; way++) {
            const size_t head = head_beside(problem->heads, count, (self->pairs->first + l) / EARS,
                                            way / 2, way % 2 ? 1 : -1);
            if (head < count)
                self->adjacent[l][self->adjacent_count[l]++] = head * EARS + l % EARS;
        }
}

/* Scales the efforts against dips. They fall above 3.5 kHz, where a band is wide enough to fill in
 * the nulls of single frequencies, and where the array has little freedom to spare. */
static float dip_weight(const design_problem *problem, size_t bin)
{
    const float ratio = 3500 / (float)problem_frequency(problem, bin + 1);
    return lesser(ratio * ratio, 1);
}

/* What a neighbour's error means for a cell, when its target's phase is `turn` ahead of the cell's.
 * Sharing the error keeps the head's own phase differences, and with them its group delay. Where
 * the head's own responses would cancel in a fade, it is rather the response that must be shared.
 */
static inline point carried_over(point error, point turn)
{
    const float absolute = ABSOLUTE_LEAST + ABSOLUTE_SLOPE * (1 - turn.re);
    const float scale = 1 / (1 + absolute / 2);
    return times(error, (point){(1 + absolute * turn.re) * scale, absolute * turn.im * scale});
}

/* What draws two responses more than 60 degrees apart towards the phase between them. Without it,
 * an orientation would side with one neighbour and stay opposite to the other. */
static inline point midway(point own, point seen, float squared_distance, float weight)
{
    const point sum = {own.re + seen.re, own.im + seen.im};
    const float both = power(own) + power(seen) + 1e-6F;
    const float size = weight * greater(2 * squared_distance / both - 1, 0) * sqrtf(both);
    return times(sum, (point){size / length(sum), 0});
}

/* Gathers the nth adjacent orientation of every lane into errors[directions] and
 * phases[directions]. A lane without one gets zeros. */
static void gather(const coupled_batch *all, const coupled_batch *self, size_t n, size_t bin,
                   lanes *errors, lanes *phases)
{
    const size_t directions = self->pairs->problem->modes->directions, row = bin * directions;
    memset(errors, 0, directions * sizeof *errors);
    memset(phases, 0, directions * sizeof *phases);
    for (size_t l = 0; l < LANES; l++) {
        if (n >= self->adjacent_count[l])
            continue;
        const coupled_batch *other = &all[self->adjacent[l][n] / LANES];
        const size_t lane = self->adjacent[l][n] % LANES;
        for (size_t d = 0; d < directions; d++) {
            set_lane(&errors[d], l, in_lane(&other->errors[row + d], lane));
            set_lane(&phases[d], l, in_lane(&other->pairs->targets[row + d].phase, lane));
        }
    }
}

/* Adds the mean error of the adjacent orientations, times `weight`, and the pull to midway, times
 * `meeting`, to sums[directions]. Raises apart[directions] to the squared distance from each. */
static void add_adjacent(const coupled_batch *all, size_t index, size_t bin, float weight,
                         float meeting, lanes *restrict sums, float (*restrict apart)[LANES])
{
    const coupled_batch *self = &all[index];
    const size_t directions = self->pairs->problem->modes->directions;
    const target_cell *targets = self->pairs->targets + bin * directions;
    const lanes *own = self->errors + bin * directions;
    lanes *errors = self->gathered, *phases = errors + directions;
    for (size_t n = 0; n < ADJACENT; n++) {
        float present[LANES], share[LANES], any = 0;
        for (size_t l = 0; l < LANES; l++) {
            any += present[l] = n < self->adjacent_count[l];
            share[l] = weight / greater((float)self->adjacent_count[l], 1);
        }
        if (any == 0)
            return;
        gather(all, self, n, bin, errors, phases);
        for (size_t d = 0; d < directions; d++)
            for (size_t l = 0; l < LANES; l++) {
                const point turn =
                    times_conjugate(in_lane(&phases[d], l), in_lane(&targets[d].phase, l));
                const point error = carried_over(in_lane(&errors[d], l), turn);
                const point seen = times(in_lane(&errors[d], l), turn), here = in_lane(&own[d], l);
                const float distance =
                    present[l] * power((point){seen.re - here.re, seen.im - here.im});
                const point pull = midway(here, seen, distance, meeting);
                sums[d].re[l] += share[l] * error.re + pull.re;
                sums[d].im[l] += share[l] * error.im + pull.im;
                apart[d][l] = greater(apart[d][l], distance);
            }
    }
}

static inline point turned_by(point phase, point error)
{
    error.re += 1e-9F;
    const float inverse = 1 / length(error);
    return times(phase, (point){error.re * inverse, error.im * inverse});
}

static bool phase_is_free(const design_problem *problem, size_t bin)
{
    return problem_frequency(problem, bin) >= WEIGHTS_TD_LIMIT + problem_frequency(problem, 2);
}

/* Above the TD limit, replaces the targets' phases with the integral of their group delays, each
 * averaged by power over nearby directions. Around a notch the head's own phase turns through a
 * whole cycle, and a response that follows it has a null there, across which a fade cancels. */
static bool smooth_group_delay(batch *pairs, vahd_error *error)
{
    const size_t directions = pairs->problem->modes->directions;
    float *window = allocate(directions * directions, sizeof *window, error);
    lanes *below = window ? allocate(3 * directions, sizeof *below, error) : NULL;
    if (!below) {
        free(window);
        return false;
    }
    lanes *steps = below + directions, *averaged = steps + directions;
    for (size_t i = 0; i < directions * directions; i++) {
        const double cosine = vector_dot(pairs->seen[i / directions], pairs->seen[i % directions]);
        window[i] = (float)exp((cosine - 1) / pow(radians(DELAY_SMOOTHING), 2));
    }
    for (size_t bin = 0; bin < pairs->problem->modes->bins; bin++) {
        target_cell *row = pairs->targets + bin * directions;
        for (size_t d = 0; d < directions; d++)
            for (size_t l = 0; l < LANES; l++) {
                const point now = times(in_lane(&row[d].phase, l), (point){row[d].level[l], 0});
                set_lane(&steps[d], l, times_conjugate(now, in_lane(&below[d], l)));
                set_lane(&below[d], l, now);
            }
        if (!phase_is_free(pairs->problem, bin))
            continue;
        matrix_multiply(window, false, (const float *)steps, directions, directions,
                        2 * (size_t)LANES, (float *)averaged);
        const target_cell *before = row - directions;
        for (size_t d = 0; d < directions; d++)
            for (size_t l = 0; l < LANES; l++)
                set_lane(&row[d].phase, l,
                         turned_by(in_lane(&before[d].phase, l), in_lane(&averaged[d], l)));
    }
    free(window);
    free(below);
    return true;
}

bool coupled_batch_init(coupled_batch *self, const design_problem *problem, size_t index,
                        vahd_error *error)
{
    const size_t directions = problem->modes->directions, cells = problem->modes->bins * directions;
    if (!(self->pairs = batch_create(problem, index, error)))
        return false;
    find_adjacent(self);
    return smooth_group_delay(self->pairs, error) &&
           (self->errors = allocate(cells, sizeof(lanes), error)) &&
           (self->dips = allocate(cells, sizeof *self->dips, error)) &&
           (self->gathered = allocate(3 * directions, sizeof(lanes), error));
}

void coupled_batch_release(coupled_batch *self)
{
    batch_free(self->pairs);
    free(self->errors);
    free(self->dips);
    free(self->gathered);
}

void aims_starting_phases(const coupled_batch *all, size_t index, size_t bin, lanes *phases)
{
    const batch *pairs = all[index].pairs;
    const size_t directions = pairs->problem->modes->directions;
    memset(phases, 0, directions * sizeof *phases);
    if (phase_is_free(pairs->problem, bin)) {
        memcpy(phases, all[index].errors + (bin - 1) * directions, directions * sizeof *phases);
        add_adjacent(all, index, bin - 1, STARTING_WEIGHT, 0, phases,
                     (float(*)[LANES])(all[index].gathered + 2 * directions));
    }
    for (size_t d = 0; d < directions; d++)
        for (size_t l = 0; l < LANES; l++)
            set_lane(&phases[d], l,
                     turned_by(in_lane(&pairs->targets[bin * directions + d].phase, l),
                               in_lane(&phases[d], l)));
}

/* Smooths values[bins][count] over the bins, upwards and then downwards, with a one-pole filter. */
static void smooth(const design_problem *problem, bandwidth width, size_t count, float *values)
{
    const size_t bins = problem->modes->bins;
    for (size_t step = 1; step < 2 * bins - 1; step++) {
        const size_t bin = step < bins ? step : 2 * bins - 2 - step;
        const float keep =
            (float)exp(-problem_frequency(problem, 1) /
                       (width.constant + width.share * problem_frequency(problem, bin)));
        float *restrict now = values + bin * count;
        const float *restrict before = step < bins ? now - count : now + count;
        for (size_t i = 0; i < count; i++)
            now[i] += keep * (before[i] - now[i]);
    }
}

static void aim_phases(const coupled_batch *all, size_t index, lanes *sums, float (*apart)[LANES],
                       cell_aim *aims)
{
    const batch *pairs = all[index].pairs;
    const design_problem *problem = pairs->problem;
    const size_t directions = problem->modes->directions, bins = problem->modes->bins;
    memcpy(sums, all[index].errors, bins * directions * sizeof *sums);
    smooth(problem, PHASE_SMOOTHING, directions * 2 * LANES, (float *)sums);
    for (size_t bin = 0; bin < bins; bin++) {
        lanes *row = sums + bin * directions;
        if (phase_is_free(problem, bin))
            add_adjacent(all, index, bin, ADJACENT_WEIGHT, MIDWAY_WEIGHT * dip_weight(problem, bin),
                         row, apart + bin * directions);
        else
            memset(row, 0, directions * sizeof *row);
        for (size_t c = bin * directions; c < (bin + 1) * directions; c++)
            for (size_t l = 0; l < LANES; l++)
                set_lane(&aims[c].phase, l,
                         turned_by(in_lane(&pairs->targets[c].phase, l), in_lane(&sums[c], l)));
    }
    smooth(problem, LEVEL_SMOOTHING, directions * LANES, (float *)apart);
}

static inline float outlier_weight(float decibels)
{
    const float excess = greater(decibels, 0) / OUTLIER;
    return lesser(1 + excess * excess, OUTLIER_MOST);
}

/* `powers` is scratch: the played power goes in its real parts, the wanted one in the others. */
static void aim_levels(const coupled_batch *self, lanes *powers, float (*apart)[LANES],
                       cell_aim *aims)
{
    const design_problem *problem = self->pairs->problem;
    const size_t directions = problem->modes->directions, cells = problem->modes->bins * directions;
    for (size_t c = 0; c < cells; c++)
        for (size_t l = 0; l < LANES; l++) {
            const float level = self->pairs->targets[c].level[l];
            set_lane(&powers[c], l, (point){power(in_lane(&self->errors[c], l)), level * level});
        }
    smooth(problem, LEVEL_SMOOTHING, directions * 2 * LANES, (float *)powers);
    for (size_t c = 0; c < cells; c++) {
        const float slope = DIP_SLOPE * dip_weight(problem, c / directions);
        const float calibrated = c % problem->array->stride == 0;
        for (size_t l = 0; l < LANES; l++) {
            const float played = sqrtf(powers[c].re[l] + 1e-9F),
                        wanted = sqrtf(powers[c].im[l] + 1e-9F);
            /* This is near the level's error in dB, and unlike a logarithm runs in all lanes. */
            const float root = sqrtf(played / wanted), off = 8.7F * (root - 1 / root);
            const float nearly_met =
                1 + 1.3F * calibrated / (1 + off * off / (NEARLY_MET * NEARLY_MET));
            const float quiet = lesser((1 + 1 / sqrtf(played * wanted + 1e-4F)) / 2, QUIET_MOST);
            const float excess = apart[c][l] / (played * played + 1e-3F) - DIP_FROM;
            const float dip = DIP_KEPT * self->dips[c][l] + slope * greater(excess, 0);
            self->dips[c][l] = dip;
            aims[c].pull[l] = dip / (1 + dip);
            aims[c].too_loud[l] = nearly_met * quiet * outlier_weight(off);
            aims[c].too_soft[l] = nearly_met * quiet * outlier_weight(-off);
        }
    }
}

bool aims_find(const coupled_batch *all, size_t index, cell_aim *aims, vahd_error *error)
{
    const array_modes *modes = all[index].pairs->problem->modes;
    const size_t cells = modes->bins * modes->directions;
    lanes *scratch = allocate(cells, sizeof *scratch, error);
    float(*apart)[LANES] = scratch ? allocate(cells, sizeof *apart, error) : NULL;
    const bool ok = apart != NULL;
    if (ok) {
        aim_phases(all, index, scratch, apart, aims);
        aim_levels(&all[index], scratch, apart, aims);
    }
    free(scratch);
    free(apart);
    return ok;
}
