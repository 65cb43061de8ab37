/* The vector loops with the 16 lanes of AVX-512, which the compiler emulates on any processor. */
#include "support/kernel_checks.h"
#include "support/unit.h"

#define TARGET
#define CHAINS 2
#define IN_REGISTER "+m"
#define multiply_add(a, b, c) ((c) + (a) * (b))
#define multiply_subtract(a, b, c) ((c) - (a) * (b))
typedef float vector __attribute__((vector_size(16 * sizeof(float))));

#include "dsp/kernel_ahead_loops.h"

TEST(sixteen_lanes_match_the_references)
{
    const kernel wide = {"wide", accumulate, accumulate_rings, accumulate_ahead};
    assert_true(kernel_matches_double_precision(&wide));
    assert_true(kernel_matches_plain_c(&wide));
    assert_true(kernel_ring_matches_plain_sum(&wide));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(sixteen_lanes_match_the_references)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
