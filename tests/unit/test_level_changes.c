#include "dsp/k_weighting.h"
#include "dsp/ramp.h"
#include "mixer/calibration_tone.h"

#include "support/unit.h"

#include <math.h>

enum {
    RATE = 44100,
    BLOCK = 100,
    RAMP = 882
};

static float next_gain(ramp *moving)
{
    float sample = 1;
    ramp_apply(moving, (float *[]){&sample}, 1, 1);
    return sample;
}

TEST(a_ramp_follows_the_squared_sine_and_is_not_restarted_by_its_own_goal)
{
    ramp moving = ramp_steady(0.5F);
    for (int n = 0; n < RAMP; n++) {
        ramp_move(&moving, 2, RAMP);
        const double expected = 0.5 + 1.5 * pow(sin(M_PI * (n + 0.5) / (2 * RAMP)), 2);
        assert_true(fabs(next_gain(&moving) - expected) < 1e-6);
    }
    assert_true(next_gain(&moving) == 2);
}

TEST(an_interrupted_ramp_does_not_jump)
{
    ramp moving = ramp_steady(0);
    float last = 0;
    for (int n = 0; n < 100000; n++) {
        if (random_between(0, 500) < 1)
            ramp_move(&moving, (float)random_between(0, 1), RAMP);
        const float gain = next_gain(&moving);
        assert_true(fabsf(gain - last) < 1.01 * M_PI / (2 * RAMP));
        last = gain;
    }
}

TEST(the_tone_leaves_one_output_before_it_enters_the_next)
{
    calibration_tone tone = {.wanted = {0, 1}};
    float last[2] = {0};
    for (int block = 0; block < 60; block++) {
        float out[2][BLOCK] = {0};
        if (block == 20)
            tone.wanted.first = 1;
        calibration_tone_add(&tone, (float *[]){out[0], out[1]}, 2, BLOCK, RATE, RAMP);
        for (int n = 0; n < BLOCK; n++) {
            const double step = 2 * M_PI * 1000 / RATE;
            assert_true(out[0][n] == 0 || out[1][n] == 0);
            if (block >= 40)
                assert_true(fabs(out[1][n] - 0.1 * sin(step * (block * BLOCK + n))) < 1e-7);
            for (int k = 0; k < 2; k++) {
                assert_true(fabsf(out[k][n] - last[k]) < 0.101 * step);
                last[k] = out[k][n];
            }
        }
    }
}

/* BS.1770 subtracts this gain, so that the tone reads as its own level. */
TEST(k_weighting_has_the_standard_gain_at_997_hz)
{
    assert_true(fabs(10 * log10(k_weighting(997)) - 0.691) < 0.001);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ramp_follows_the_squared_sine_and_is_not_restarted_by_its_own_goal),
        cmocka_unit_test(an_interrupted_ramp_does_not_jump),
        cmocka_unit_test(the_tone_leaves_one_output_before_it_enters_the_next),
        cmocka_unit_test(k_weighting_has_the_standard_gain_at_997_hz),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
