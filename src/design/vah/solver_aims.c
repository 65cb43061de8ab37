#include "design/vah/solver_aims.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

/* Degrees. Orientations further apart than this are too different to share their errors. */
static const double ADJACENT_WITHIN = 20;
/* The weight of the adjacent orientations' errors in a cell's aim, where its own have 1. */
static const float ADJACENT_WEIGHT = 2;
/* See carried_over(). */
static const float ABSOLUTE_LEAST = 0.3F, ABSOLUTE_SLOPE = 2;
/* Where the squared distance to a neighbour passes this share of the band's power, the fade between
 * them begins to dip, and the phase is pulled to its aim. */
static const float DIP_FROM = 0.7F;
/* Over how many Hz the phase errors, and the levels, are smoothed: a constant plus a share of the
 * frequency. The levels' smoothing is about as wide as an auditory filter. */
typedef struct {
    double constant, share;
} bandwidth;
static const bandwidth PHASE_SMOOTHING = {50, 0.1}, LEVEL_SMOOTHING = {10, 0.04};
/* dB. The cost of a band that is this far off is doubled. It grows to OUTLIER_MOST times. */
static const float OUTLIER = 8, OUTLIER_MOST = 5;
/* A quiet cell's errors are small in size, though large in dB, so they count up to this many times.
 */
static const float QUIET_MOST = 6;
/* dB. Calibration directions count up to twice within about this distance of their target, where a
 * little more effort brings them inside the SD bounds. */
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

void coupled_batch_find_adjacent(coupled_batch *self)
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

/* Adds the mean error of the adjacent orientations, times `weight`, to sums[directions]. Raises
 * apart[directions], unless it is NULL, to the squared distance from each of their responses. */
static void add_adjacent(const coupled_batch *all, size_t index, size_t bin, float weight,
                         lanes *sums, float (*apart)[LANES])
{
    const coupled_batch *self = &all[index];
    const size_t directions = self->pairs->problem->modes->directions, row = bin * directions;
    for (size_t l = 0; l < self->pairs->used; l++)
        for (size_t n = 0; n < self->adjacent_count[l]; n++) {
            const coupled_batch *other = &all[self->adjacent[l][n] / LANES];
            const size_t lane = self->adjacent[l][n] % LANES;
            const float share = weight / (float)self->adjacent_count[l];
            for (size_t d = 0; d < directions; d++) {
                const point theirs = in_lane(&other->errors[row + d], lane);
                const point turn =
                    times_conjugate(in_lane(&other->pairs->targets[row + d].phase, lane),
                                    in_lane(&self->pairs->targets[row + d].phase, l));
                const point error = carried_over(theirs, turn);
                sums[d].re[l] += share * error.re;
                sums[d].im[l] += share * error.im;
                if (!apart)
                    continue;
                const point seen = times(theirs, turn), own = in_lane(&self->errors[row + d], l);
                apart[d][l] =
                    greater(apart[d][l], power((point){seen.re - own.re, seen.im - own.im}));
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

void aims_starting_phases(const coupled_batch *all, size_t index, size_t bin, lanes *phases)
{
    const batch *pairs = all[index].pairs;
    const size_t directions = pairs->problem->modes->directions;
    memset(phases, 0, directions * sizeof *phases);
    if (phase_is_free(pairs->problem, bin)) {
        memcpy(phases, all[index].errors + (bin - 1) * directions, directions * sizeof *phases);
        add_adjacent(all, index, bin - 1, 1, phases, NULL);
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
            add_adjacent(all, index, bin, ADJACENT_WEIGHT, row, apart + bin * directions);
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
        const float calibrated = c % problem->array->stride == 0;
        for (size_t l = 0; l < LANES; l++) {
            const float played = sqrtf(powers[c].re[l] + 1e-9F),
                        wanted = sqrtf(powers[c].im[l] + 1e-9F);
            /* This is near the level's error in dB, and unlike a logarithm runs in all lanes. */
            const float root = sqrtf(played / wanted), off = 8.7F * (root - 1 / root);
            const float nearly_met = 1 + calibrated / (1 + off * off / (NEARLY_MET * NEARLY_MET));
            const float quiet = lesser((1 + 1 / sqrtf(played * wanted + 1e-4F)) / 2, QUIET_MOST);
            const float dip = greater(apart[c][l] / (played * played + 1e-3F) - DIP_FROM, 0);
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
