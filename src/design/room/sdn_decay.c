/* The network's decay depends on where its nodes lie, and no formula gives it for unequal surfaces.
 * It is measured instead, at a low rate. */
#include "design/room/sdn.h"

#include "core/acoustics.h"
#include "core/memory.h"

#include <stdlib.h>

enum {
    RATE = 8000,
    MAX_STEPS = 1 << 19,
    REFINEMENTS = 4
};

/* What is yet to arrive at each step: Schroeder's integral. */
static void integrate(const sdn_output *outputs, size_t band, size_t steps, double *remaining)
{
    double sum = 0;
    for (size_t step = steps; step-- > 0;) {
        for (size_t side = 0; side < SURFACES; side++) {
            const size_t delay = (size_t)outputs[side].delay;
            const double pressure = step >= delay ? outputs[side].pressure[step - delay][band] : 0;
            sum += pressure * pressure;
        }
        remaining[step] = sum;
    }
}

/* Infinite if the run was too short to tell. */
static double t30(const double *remaining, size_t steps)
{
    if (remaining[steps * 3 / 4] > 1e-5 * remaining[0])
        return INFINITY;
    size_t first = 0, end = 0;
    while (remaining[first] > pow(10, -0.5) * remaining[0])
        first++;
    while (remaining[end] > pow(10, -3.5) * remaining[0])
        end++;
    double moment = 0, spread = 0;
    for (size_t step = first; step < end; step++) {
        const double offset = (double)step - (double)(first + end - 1) / 2;
        moment += offset * 10 * log10(remaining[step] / remaining[first]);
        spread += offset * offset;
    }
    return moment < 0 ? -60 * spread / moment / RATE : 0;
}

static bool measure(const shoebox *room, sdn_ends ends, size_t steps, double *times,
                    vahd_error *error)
{
    sdn_output outputs[SURFACES];
    double *remaining = NULL;
    const bool good = sdn_run(room, ends, RATE, steps, outputs, error) &&
                      (remaining = allocate(steps, sizeof *remaining, error));
    for (size_t band = 0; good && band < OCTAVE_BANDS; band++) {
        integrate(outputs, band, steps, remaining);
        times[band] = t30(remaining, steps);
    }
    free(remaining);
    sdn_release(outputs);
    return good;
}

bool sdn_reverberation_times(const shoebox *room, sdn_ends ends, double times[OCTAVE_BANDS],
                             vahd_error *error)
{
    const double crossing = vector_length(room->size) / SPEED_OF_SOUND * RATE;
    for (size_t steps = (size_t)(16 * crossing);; steps *= 2) {
        if (!measure(room, ends, steps, times, error))
            return false;
        bool ended = true;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            ended = ended && isfinite(times[band]);
        if (ended || steps >= MAX_STEPS)
            return true;
    }
}

bool sdn_set_reverberation_times(shoebox *room, sdn_ends ends, const double times[OCTAVE_BANDS],
                                 vahd_error *error)
{
    /* Of the energy's logarithm per reflection; it starts from Eyring's formula. */
    double loss[OCTAVE_BANDS], measured[OCTAVE_BANDS];
    const double free_path = 2 / (1 / room->size.x + 1 / room->size.y + 1 / room->size.z);
    for (size_t band = 0; band < OCTAVE_BANDS; band++)
        loss[band] = log(1e6) * free_path / SPEED_OF_SOUND / times[band];
    for (int round = 0;; round++) {
        for (size_t side = 0; side < SURFACES; side++)
            for (size_t band = 0; band < OCTAVE_BANDS; band++)
                room->absorption[side][band] = -expm1(-loss[band]);
        if (round == REFINEMENTS)
            return true;
        if (!sdn_reverberation_times(room, ends, measured, error))
            return false;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            loss[band] *= fmin(fmax(measured[band] / times[band], 0.25), 4);
    }
}
