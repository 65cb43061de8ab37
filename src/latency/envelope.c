#include "latency/envelope.h"

#include "latency/tested_daemon.h"

#include <math.h>

/* Teager's energy operator (Kaiser, 1990): exact for a tone at any phase, and without delay. */
double envelope_at(const probe_frame *frames)
{
    const double before = frames[-1].channels[0], now = frames[0].channels[0];
    const double energy = now * now - before * frames[1].channels[0];
    return sqrt(fmax(energy, 0)) / sin(2 * M_PI / TONE_FRAMES);
}

static double step_progress(const level_step *step, const probe_frame *frames)
{
    return envelope_at(frames) / step->height;
}

/* Where the progress first reaches that of a sine-squared fade after `share` of its length, in
 * fractional frames; NaN if it never does. */
static double find_crossing(const level_step *step, const probe_frame *frames, size_t count,
                            double share)
{
    const double goal = pow(sin(share * M_PI / 2), 2);
    for (size_t n = 2; n + 1 < count; n++) {
        const double before = step_progress(step, frames + n - 1);
        const double now = step_progress(step, frames + n);
        if (before < goal && now >= goal)
            return (double)n - (now - goal) / (now - before);
    }
    return NAN;
}

/* The fade leaves the old level too gently to be seen in noise. But it is symmetric, so it began
 * as long before its middle as lies between its first and third quarters. */
bool step_locate(const level_step *step, const probe_frame *frames, size_t count, size_t *start,
                 size_t *middle)
{
    const double early = find_crossing(step, frames, count, 0.25);
    const double half = find_crossing(step, frames, count, 0.5);
    const double late = find_crossing(step, frames, count, 0.75);
    const double quarter = (double)step->fade / 4, first = half - (late - early) + 0.5;
    const bool is_clean = step->may_be_smeared ? late - early >= quarter / 2
                                               : fabs(half - early - quarter) < quarter / 4 &&
                                                     fabs(late - half - quarter) < quarter / 4;
    if (!is_clean || !(first > -0.5))
        return false;
    *start = (size_t)lround(first);
    *middle = (size_t)lround(half + 0.25); /* of an even fade's two middle frames, the later */
    return true;
}
