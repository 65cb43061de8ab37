#include "listening/paradigms/staircase.h"

#include <math.h>

double staircase_target(const staircase_rule *rule)
{
    if (rule->up > 1)
        return 1 - pow(1 / (1 + rule->weight), 1 / (double)rule->up);
    return pow(rule->weight / (1 + rule->weight), 1 / (double)rule->down);
}

static size_t early_reversals(const staircase_rule *rule)
{
    return (rule->step_count - 1) * rule->reversals_per_step;
}

staircase staircase_next(const staircase_rule *rule, staircase track, bool is_right)
{
    track.right = is_right ? track.right + 1 : 0;
    track.wrong = is_right ? 0 : track.wrong + 1;
    if (track.right < rule->down && track.wrong < rule->up)
        return track;
    const int heading = is_right ? -1 : 1;
    const size_t reversals = track.reversals + (track.heading == -heading);
    const double step =
        rule->steps[reversals < early_reversals(rule) ? reversals / rule->reversals_per_step
                                                      : rule->step_count - 1];
    /* Rounded, so that a value which is reached twice is the same number both times. */
    const double value = round(1e9 * (track.value + (is_right ? -1 : rule->weight) * step)) / 1e9;
    return (staircase){fmax(rule->lowest, fmin(value, rule->highest)), .heading = heading,
                       .reversals = reversals};
}

bool staircase_counts(const staircase_rule *rule, staircase track)
{
    return track.reversals > early_reversals(rule);
}

bool staircase_is_done(const staircase_rule *rule, staircase track)
{
    return track.reversals >= early_reversals(rule) + rule->reversals;
}
