#include "design/set_cues.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/response_measures.h"

static size_t frontal_position(const filter_set *set)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t position = 0; position < set->shape.positions; position++) {
        const angles at = set->grid[position];
        const double distance = vector_length((vector3){at.yaw, at.pitch, at.roll});
        best = distance < least ? position : best;
        least = fmin(least, distance);
    }
    return best;
}

energy_decay set_energy_decay(const filter_set *set, size_t input)
{
    const size_t taps = set->shape.taps, step = divide_up(taps, DECAY_POINTS);
    energy_decay decay = {frontal_position(set), divide_up(taps, step),
                          .step = (double)step / set->shape.rate};
    for (size_t ear = 0; ear < EARS; ear++) {
        const float *samples = filter_set_response(set, decay.position, input, ear);
        double energy = 0;
        for (size_t k = decay.points; k-- > 0;) {
            energy += response_energy(samples + k * step, size_min(step, taps - k * step));
            decay.levels[ear][k] = decibels_from_gain(sqrt(energy));
        }
    }
    return decay;
}

double filter_level(const filter_measures *measures)
{
    return decibels_from_gain(
        sqrt((measures->energy[EAR_LEFT] + measures->energy[EAR_RIGHT]) / EARS));
}
