#include "dsp/limiter.h"

#include "support/unit.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    RATE = 48000,
    FRAMES = 9600
};

static float left[FRAMES], right[FRAMES], original[FRAMES];

static void fill(double peak)
{
    for (size_t n = 0; n < FRAMES; n++) {
        original[n] = left[n] = (float)random_between(-peak, peak);
        right[n] = left[n] / 4;
    }
}

static float run(float threshold, size_t block)
{
    limiter limit = limiter_start(RATE, threshold);
    float lowest = 1;
    for (size_t n = 0; n < FRAMES; n += block)
        lowest = fminf(lowest, limiter_apply(&limit, (float *[]){left + n, right + n}, 2, block));
    return lowest;
}

TEST(leaves_every_bit_up_to_the_threshold)
{
    fill(0.5);
    const float edges[] = {0.5F, -0.5F, -0.0F, FLT_TRUE_MIN};
    memcpy(left, edges, sizeof edges);
    memcpy(original, edges, sizeof edges);
    assert_true(run(0.5F, 64) == 1);
    assert_memory_equal(left, original, sizeof left);
}

TEST(acts_on_the_very_sample_and_rests_a_tenth_of_a_second_later)
{
    const float overloads[] = {nextafterf(0.5F, 1), 2, FLT_MAX};
    for (size_t i = 0; i < 3; i++) {
        fill(0.4);
        left[1000] = overloads[i];
        assert_true(run(0.5F, 64) < 1);
        assert_memory_equal(left, original, 1000 * sizeof(float));
        assert_float_equal(left[1000], 0.5, 1e-6);
        const size_t rested = 1000 + RATE / 10 + 2;
        assert_memory_equal(left + rested, original + rested, (FRAMES - rested) * sizeof(float));
    }
}

TEST(keeps_the_ratio_of_the_ears_at_any_block_size)
{
    static float first[FRAMES];
    fill(30);
    run(0.25F, 16);
    for (size_t n = 0; n < FRAMES; n++) {
        assert_true(fabsf(left[n]) <= 0.25F);
        assert_float_equal(right[n], left[n] / 4, 1e-7);
        first[n] = left[n];
        left[n] = original[n];
        right[n] = left[n] / 4;
    }
    run(0.25F, 960);
    assert_memory_equal(left, first, sizeof left);
}

TEST(turns_a_steady_tone_down_without_reshaping_it)
{
    fill(0);
    for (size_t n = 0; n < FRAMES; n++)
        original[n] = left[n] = (float)(4 * sin(2 * M_PI * 50 * (double)n / RATE));
    assert_float_equal(run(1, 64), 0.25, 1e-6);
    for (size_t n = RATE / 200; n < FRAMES; n++)
        assert_float_equal(left[n], original[n] / 4, 1e-6);
}

TEST(no_bit_pattern_gets_past_it)
{
    for (size_t n = 0; n < FRAMES; n++) {
        const uint32_t bits = (uint32_t)random_between(0, 0x1p32);
        memcpy(&left[n], &bits, sizeof bits);
        right[n] = n % 2 ? INFINITY : NAN;
    }
    assert_true(run(1, 64) < 1);
    for (size_t n = 0; n < FRAMES; n++)
        assert_true(fabsf(left[n]) <= 1 && right[n] == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(leaves_every_bit_up_to_the_threshold),
        cmocka_unit_test(acts_on_the_very_sample_and_rests_a_tenth_of_a_second_later),
        cmocka_unit_test(keeps_the_ratio_of_the_ears_at_any_block_size),
        cmocka_unit_test(turns_a_steady_tone_down_without_reshaping_it),
        cmocka_unit_test(no_bit_pattern_gets_past_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
