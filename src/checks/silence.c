/* Responses that are silent. */
#include "checks/inspection.h"

/* Of the energy of the input's loudest response: -80 dB, far below any head's shadow. */
static const double silent_share = 1e-8;

/* Array weights may leave a microphone out, so they count as one input. */
static double energy_of(const inspection *self, size_t position, size_t input, size_t ear)
{
    if (!self->is_array)
        return measures_at(self, position, input)->energy[ear];
    double sum = 0;
    for (size_t microphone = 0; microphone < self->given.set->shape.inputs; microphone++)
        sum += measures_at(self, position, microphone)->energy[ear];
    return sum;
}

static double loudest_of(const inspection *self, size_t input)
{
    double loudest = 0;
    for (size_t i = 0; i < self->given.set->shape.positions * EARS; i++)
        loudest = fmax(loudest, energy_of(self, i / EARS, input, i % EARS));
    return loudest;
}

/* A free-field set of gains alone, in which one ear is rightly silent for a source at the side. */
static bool is_panning(const inspection *self)
{
    const filter_set *set = self->given.set;
    for (size_t i = 0; i < set->shape.positions * EARS; i++) {
        const double first = *filter_set_response(set, i / EARS, 0, i % EARS);
        if (energy_of(self, i / EARS, 0, i % EARS) > 1.0001 * first * first)
            return false;
    }
    return set->shape.kind == SET_FREE_FIELD;
}

void check_silence(const inspection *self)
{
    const filter_set *set = self->given.set;
    const size_t inputs = self->is_array ? 1 : set->shape.inputs;
    const bool needs_both = !is_panning(self);
    size_t count = 0;
    place_name first = {""};
    const char *ears = "";
    for (size_t input = 0; input < inputs; input++) {
        const double floor_energy = silent_share * loudest_of(self, input);
        for (size_t position = 0; position < set->shape.positions; position++) {
            const bool left = energy_of(self, position, input, EAR_LEFT) <= floor_energy;
            const bool right = energy_of(self, position, input, EAR_RIGHT) <= floor_energy;
            if (!(needs_both ? left || right : left && right) || count++ > 0)
                continue;
            first = name_filter(set, position, input);
            ears = left ? "the left ear" : "the right ear";
            ears = left && right ? "both ears" : ears;
        }
    }
    if (self->given.origin->shares_peak)
        add_warning(self, "shared-tail",
                    "the tail that is shared from %g ms on holds the peak of a response, so the "
                    "direct sound may not follow the head; raise --shared-tail",
                    self->given.request->shared_tail);
    if (count)
        add_warning(self, "silent",
                    "%zu of %zu filters %s silent, first in %s at %s, so the sound drops out "
                    "there; measure or export them again",
                    count, set->shape.positions * inputs, count == 1 ? "is" : "are", ears,
                    first.text);
}
