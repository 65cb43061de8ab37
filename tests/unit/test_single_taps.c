/* An ear of one tap reaches no kernel. tests/e2e/design/test_hrtf_differential.py checks the sound.
 */
#include "engine/renderer.h"
#include "support/unit.h"

enum {
    BLOCK = GROUP_BINS,
    TAPS = 3 * BLOCK,
    DELAY = 5
};

static size_t products[EARS];

static void count_ear(stereo_group *sum, const bin_group *input, const stereo_group *filter,
                      size_t partitions, size_t ear)
{
    (void)sum, (void)input, (void)filter;
    products[ear] += partitions;
}

static void only_the_filtered_ear_is_convolved(void **state)
{
    (void)state;
    filter_set *set = filter_set_create((set_shape){SET_FREE_FIELD, 48000, 1, 1, TAPS}, NULL);
    filter_set_response(set, 0, 0, EAR_LEFT)[DELAY] = 1;
    for (size_t n = 0; n < TAPS; n++)
        filter_set_response(set, 0, 0, EAR_RIGHT)[n] = 0.1F;
    filter_spectra *filters =
        filter_spectra_create_from(set, (partitioning){.block = BLOCK}, NULL, NULL);
    const kernel counter = {.name = "counter", .accumulate_ear = count_ear};
    renderer *engine = renderer_create(filters, &(renderer_config){.kernel = &counter}, NULL);
    float impulse[BLOCK] = {0.5F}, left[BLOCK], right[BLOCK];
    renderer_process(engine, (const float *[]){impulse}, left, right);
    assert_int_equal(products[EAR_LEFT], 0);
    assert_int_equal(products[EAR_RIGHT], TAPS / BLOCK);
    assert_true(left[DELAY] == 0.5F);
    renderer_free(engine);
    filter_spectra_free(filters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_the_filtered_ear_is_convolved)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
