#include "design/ambisonics/room_convention.h"

#include "core/memory.h"
#include "dsp/harmonics.h"
#include "dsp/response_measures.h"
#include "formats/sound_file.h"

/* Seconds to either side of the onset; the floor's reflection comes later. */
static const double direct_time = 0.001;

/* Of the first-order channels over W. Projecting them on W leaves out their noise. */
static double direct_length(const response_set *room, size_t source)
{
    const float *w = response_set_at(room, source, 0);
    const size_t taps = room->shape.taps, reach = (size_t)(direct_time * room->shape.rate);
    const float peak = (float)response_peak(w, taps);
    size_t onset = 0;
    while (fabsf(w[onset]) < peak / 2)
        onset++;
    double sums[4] = {0};
    for (size_t channel = 0; channel < COUNT_OF(sums); channel++)
        for (size_t n = onset - size_min(onset, reach); n < size_min(onset + reach, taps); n++)
            sums[channel] += (double)w[n] * response_set_at(room, source, channel)[n];
    return peak > 0 ? vector_length((vector3){sums[1], sums[2], sums[3]}) / sums[0] : 0;
}

bool room_to_ambix(response_set *room, const char *path, ambisonic_convention convention,
                   const char **doubt, vahd_error *error)
{
    const response_shape shape = room->shape;
    if (convention == AMBISONICS_UNSTATED && sound_file_is_fuma(path))
        convention = AMBISONICS_FUMA;
    if (convention == AMBISONICS_UNSTATED) {
        for (size_t source = 0; !*doubt && source < shape.sources; source++)
            *doubt = ambisonic_convention_doubt(direct_length(room, source));
        return true;
    }
    if (!ambisonic_convention_check(convention, harmonics_order_of(shape.receivers), error))
        return false;
    ambix_channel as_ambix[MAX_HARMONICS];
    for (size_t i = 0; i < shape.receivers; i++)
        as_ambix[i] = ambisonic_to_ambix(convention, i);
    for (size_t source = 0; source < shape.sources; source++)
        for (size_t n = 0; n < shape.taps; n++) {
            float given[MAX_HARMONICS];
            for (size_t i = 0; i < shape.receivers; i++)
                given[i] = response_set_at(room, source, i)[n];
            for (size_t i = 0; i < shape.receivers; i++) {
                const ambix_channel channel = as_ambix[i];
                response_set_at(room, source, channel.acn)[n] = (float)(channel.gain * given[i]);
            }
        }
    return true;
}
