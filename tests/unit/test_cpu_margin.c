#include "bench/cpu_margin.h"
#include "core/memory.h"
#include "daemon/load_watch.h"
#include "support/unit.h"

static period_timing uniform(size_t block, double peak)
{
    return (period_timing){block, PARTITIONS_UNIFORM, .moving = {100, peak / 2, peak, peak / 2}};
}

static period_timing growing(size_t block, double peak)
{
    period_timing row = uniform(block, peak);
    row.mode = PARTITIONS_GROWING;
    return row;
}

TEST(the_peak_leaves_out_one_period_in_a_thousand)
{
    static double shares[2000];
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        shares[i] = 2000 - (double)i;
    const period_load many = period_load_from(shares, COUNT_OF(shares));
    assert_true(many.periods == 2000 && many.mean == 1000.5 && many.peak == 1998);
    assert_true(period_load_from(shares, 999).peak == 999);
    assert_true(period_load_from(shares, 1).peak == 1);
}

TEST(a_costly_switch_rules_a_period_out)
{
    period_timing row = growing(64, 0.25);
    assert_true(cpu_margin_suffices(&row) && cpu_margin(&row) == 0.75);
    row.switching.peak = 0.75;
    assert_true(!cpu_margin_suffices(&row) && cpu_margin(&row) == 0.25);
}

TEST(uniform_wins_a_tie_even_if_it_costs_more)
{
    const period_timing rows[] = {growing(32, 0.1), uniform(32, 0.6), growing(64, 0.1),
                                  uniform(64, 0.3)};
    const period_choice choice = period_choose(rows, COUNT_OF(rows));
    assert_ptr_equal(choice.best, &rows[1]);
    assert_ptr_equal(choice.uniform, &rows[1]);
}

TEST(growing_wins_with_a_shorter_period)
{
    const period_timing rows[] = {uniform(32, 3),   growing(32, 0.8),  uniform(64, 1.5),
                                  growing(64, 0.4), uniform(128, 0.6), growing(128, 0.2)};
    const period_choice choice = period_choose(rows, COUNT_OF(rows));
    assert_ptr_equal(choice.best, &rows[3]);
    assert_ptr_equal(choice.uniform, &rows[4]);
    assert_null(period_choose(rows, 4).uniform);
    assert_null(period_choose(rows, 3).best);
}

TEST(a_period_that_fits_below_one_that_does_not_is_luck)
{
    const period_timing rows[] = {uniform(32, 0.6), uniform(64, 0.9), uniform(128, 0.3)};
    assert_ptr_equal(period_choose(rows, COUNT_OF(rows)).best, &rows[2]);
}

static size_t advice_in(load_watch *watch, size_t reports, double load, partitioning cut,
                        size_t taps)
{
    size_t count = 0;
    while (reports-- > 0)
        count += load_watch_advises_growing(watch, load, cut, taps, 48000);
    return count;
}

TEST(a_run_is_advised_once_after_half_a_second_of_high_load)
{
    const partitioning cut = uniform_partitions(64);
    load_watch watch = {0};
    assert_int_equal(advice_in(&watch, 4, 2, cut, 48000), 0);
    assert_int_equal(advice_in(&watch, 100, 0.5, cut, 48000), 0);
    assert_int_equal(advice_in(&watch, 4, 0.7, cut, 48000), 0);
    assert_int_equal(advice_in(&watch, 1, 0.7, cut, 48000), 1);
    assert_int_equal(advice_in(&watch, 10, 0.1, cut, 48000), 0);
    assert_int_equal(advice_in(&watch, 100, 2, cut, 48000), 0);
}

TEST(a_run_is_not_advised_what_would_not_help)
{
    assert_int_equal(advice_in(&(load_watch){0}, 100, 2, growing_partitions(64), 48000), 0);
    assert_int_equal(advice_in(&(load_watch){0}, 100, 2, uniform_partitions(64), 512), 0);
    assert_int_equal(advice_in(&(load_watch){0}, 100, 2, uniform_partitions(8192), 48000), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_peak_leaves_out_one_period_in_a_thousand),
        cmocka_unit_test(a_costly_switch_rules_a_period_out),
        cmocka_unit_test(uniform_wins_a_tie_even_if_it_costs_more),
        cmocka_unit_test(growing_wins_with_a_shorter_period),
        cmocka_unit_test(a_period_that_fits_below_one_that_does_not_is_luck),
        cmocka_unit_test(a_run_is_advised_once_after_half_a_second_of_high_load),
        cmocka_unit_test(a_run_is_not_advised_what_would_not_help),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
