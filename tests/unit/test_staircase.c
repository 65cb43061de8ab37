#include "listening/paradigms/staircase.h"
#include "support/unit.h"

#include <math.h>

static const staircase_rule usual = {.down = 2,
                                     .up = 1,
                                     .weight = 1,
                                     .start = 20,
                                     .lowest = -60,
                                     .highest = 22,
                                     .step_count = 2,
                                     .steps = {4, 1},
                                     .reversals_per_step = 2,
                                     .reversals = 2};

TEST(a_track_follows_the_one_worked_out_by_hand)
{
    const bool answers[] = {0, 1, 1, 1, 0, 1, 1, 0};
    const double values[] = {22, 22, 18, 18, 19, 19, 18, 19};
    const size_t reversals[] = {0, 0, 1, 1, 2, 2, 3, 4};
    staircase track = {.value = usual.start};
    for (size_t i = 0; i < 8; i++) {
        track = staircase_next(&usual, track, answers[i]);
        assert_true(track.value == values[i]);
        assert_int_equal(track.reversals, reversals[i]);
        assert_int_equal(staircase_counts(&usual, track), i >= 6);
        assert_int_equal(staircase_is_done(&usual, track), i == 7);
    }
}

/* The observer guesses right one time in `choices`, and hears by a logistic function about 0 dB. */
static const double spread = 3; /* dB */

static double mean_threshold(const staircase_rule *rule, double choices)
{
    double sum = 0, count = 0;
    for (size_t run = 0; run < 2000; run++)
        for (staircase track = {.value = rule->start}; !staircase_is_done(rule, track);) {
            const double heard = 1 / (1 + exp(-track.value / spread));
            const bool is_right = random_between(0, 1) < heard + (1 - heard) / choices;
            const staircase next = staircase_next(rule, track, is_right);
            if (next.reversals > track.reversals && staircase_counts(rule, next))
                sum += track.value, count++;
            track = next;
        }
    return sum / count;
}

/* The shares are the published ones. They hold for small steps, so the bound is half a step. */
TEST(simulated_observers_land_on_the_point_of_each_rule)
{
    const struct {
        size_t down, up;
        double weight, choices, share;
    } cases[] = {{1, 1, 1, 8, 0.5},   {2, 1, 1, 2, 0.707},  {2, 1, 1, 3, 0.707},
                 {3, 1, 1, 2, 0.794}, {1, 2, 1, 50, 0.293}, {1, 1, 3, 2, 0.75},
                 {1, 1, 2, 3, 0.667}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const staircase_rule rule = {cases[i].down,   cases[i].up,          cases[i].weight,
                                     .start = 12,     .lowest = -60,        .highest = 60,
                                     .step_count = 3, .steps = {2, 1, 0.5}, .reversals_per_step = 4,
                                     .reversals = 100};
        const double guess = 1 / cases[i].choices, share = cases[i].share;
        const double expected = spread * log((share - guess) / (1 - share));
        const double found = mean_threshold(&rule, cases[i].choices);
        print_message("%.3f of %g: %+.2f dB from the point\n", share, 1 / guess, found - expected);
        assert_true(fabs(staircase_target(&rule) - share) < 0.0005);
        assert_true(fabs(found - expected) < rule.steps[2] / 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_track_follows_the_one_worked_out_by_hand),
        cmocka_unit_test(simulated_observers_land_on_the_point_of_each_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
