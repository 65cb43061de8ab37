#include "dsp/mixing_time.h"

#include "dsp/response_measures.h"

/* Seconds. */
static const double window = 0.023, step = 0.001, shortest_response = 0.1;

/* The share of samples beyond the standard deviation, relative to that of Gaussian noise. */
static double echo_density(const float *samples, size_t count)
{
    const double variance = response_energy(samples, count) / (double)count;
    size_t beyond = 0;
    for (size_t n = 0; n < count; n++)
        beyond += (double)samples[n] * samples[n] > variance;
    return (double)beyond / (double)count / erfc(M_SQRT1_2);
}

/* Seconds to the middle of the first window whose density reaches 1; or 0. */
static double time_to_dense(const float *response, size_t taps, double rate)
{
    const size_t count = (size_t)ceil(window * rate);
    for (size_t first = 0; first + count <= taps; first += (size_t)ceil(step * rate))
        if (echo_density(response + first, count) >= 1)
            return (double)first / rate + window / 2;
    return 0;
}

mixing_time mixing_time_estimate(const filter_set *set, const filter_measures *measures,
                                 size_t position)
{
    const set_shape shape = set->shape;
    double sum = 0, count = 0, latest_onset = 0;
    for (size_t i = 0; i < shape.inputs * EARS; i++) {
        const size_t onset = measures[position * shape.inputs + i / EARS].onset;
        const float *response = filter_set_response(set, position, i / EARS, i % EARS);
        const double time = time_to_dense(response + onset, shape.taps - onset, shape.rate);
        if (time == 0)
            continue;
        sum += time;
        count++;
        latest_onset = fmax(latest_onset, (double)onset / shape.rate);
    }
    if (count == 0 || (double)shape.taps < shortest_response * shape.rate)
        return (mixing_time){0};
    /* The regression of Lindau, Kosanke and Weinzierl (2012) for 95 % of listeners. It would go
     * below zero for a response that is dense at once, hence the floor. */
    const double physical = sum / count;
    return (mixing_time){physical, latest_onset + fmax(1.77 * physical - 0.038, 0.030)};
}
