#include "support/kernel_checks.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void assert_of_every_kernel(bool (*holds)(const kernel *))
{
    assert_string_equal(kernel_available(0)->name, "c");
    for (size_t i = 0; kernel_available(i); i++)
        assert_true(holds(kernel_available(i)));
}

static void sums_match_double_precision(void **state)
{
    (void)state;
    assert_of_every_kernel(kernel_matches_double_precision);
}

static void sums_match_the_c_kernel(void **state)
{
    (void)state;
    assert_of_every_kernel(kernel_matches_plain_c);
}

static void a_ring_gives_the_bits_of_a_plain_sum(void **state)
{
    (void)state;
    assert_of_every_kernel(kernel_ring_matches_plain_sum);
}

static bool is_chosen_by_name(const kernel *wanted)
{
    setenv("VAHD_KERNEL", wanted->name, 1);
    return kernel_choose(NULL) == wanted;
}

static void the_environment_forces_a_kernel(void **state)
{
    (void)state;
    assert_of_every_kernel(is_chosen_by_name);
}

static void the_default_is_the_last(void **state)
{
    (void)state;
    size_t last = 0;
    while (kernel_available(last + 1))
        last++;
    unsetenv("VAHD_KERNEL");
    assert_ptr_equal(kernel_choose(NULL), kernel_available(last));
    setenv("VAHD_KERNEL", "", 1);
    assert_ptr_equal(kernel_choose(NULL), kernel_available(last));
}

static void an_unknown_kernel_is_refused_with_the_choices(void **state)
{
    (void)state;
    vahd_error error;
    setenv("VAHD_KERNEL", "mmx", 1);
    assert_null(kernel_choose(&error));
    assert_int_equal(error.status, VAHD_BAD_INPUT);
    assert_non_null(strstr(error.message, "'mmx'"));
    assert_non_null(strstr(error.message, "one of: c"));
}

static void denormals_are_flushed_and_restored(void **state)
{
    (void)state;
    assert_true(denormals_flush_and_return());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_match_double_precision),
        cmocka_unit_test(sums_match_the_c_kernel),
        cmocka_unit_test(a_ring_gives_the_bits_of_a_plain_sum),
        cmocka_unit_test(the_environment_forces_a_kernel),
        cmocka_unit_test(the_default_is_the_last),
        cmocka_unit_test(an_unknown_kernel_is_refused_with_the_choices),
        cmocka_unit_test(denormals_are_flushed_and_restored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
