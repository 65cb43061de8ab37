#include "engine/renderer.h"

#include "core/memory.h"
#include "support/noise_set.h"
#include "support/unit.h"

static void check_against_direct_convolution(size_t block)
{
    const size_t taps = 2 * block + 3, frames = 4 * block;
    filter_set *set = noise_set(1, 1, taps);
    filter_spectra *filters = filter_spectra_create(set, uniform_partitions(block), NULL, NULL);
    renderer *engine = renderer_create(filters, &(renderer_config){0}, NULL);
    float *in = allocate(3 * frames, sizeof *in, NULL), *out = in + frames;
    for (size_t n = 0; n < frames; n++)
        in[n] = (float)random_between(-1, 1);
    for (size_t n = 0; n < frames; n += block)
        renderer_process(engine, (const float *[]){in + n}, out + n, out + frames + n);
    for (size_t n = 0; n < EARS * frames; n += 1 + block / 16) {
        const float *response = filter_set_response(set, 0, 0, n / frames);
        double expected = 0;
        for (size_t k = 0; k < taps && k <= n % frames; k++)
            expected += (double)response[k] * in[n % frames - k];
        assert_true(fabs(out[n] - expected) < 1e-7 * sqrt((double)taps));
    }
    free(in);
    renderer_free(engine);
    filter_spectra_free(filters);
    filter_set_free(set);
}

TEST(blocks_of_every_kind_match_direct_convolution)
{
    for (size_t block = VAHD_MIN_BLOCK; block < VAHD_MAX_BLOCK; block += 1 + block / 3)
        check_against_direct_convolution(block);
    check_against_direct_convolution(VAHD_MAX_BLOCK);
}

static size_t convolved;

static void count_one(stereo_group *sums, const stereo_group *more, const spectrum_ring *input,
                      const partitioned_filter *filter, size_t partitions)
{
    (void)sums, (void)more, (void)input, (void)filter;
    convolved += partitions;
}

TEST(the_second_convolution_runs_only_during_a_fade)
{
    const kernel counter = {.accumulate_rings = count_one};
    filter_spectra *filters =
        filter_spectra_create_from(noise_set(3, 1, 160), uniform_partitions(16), NULL, NULL);
    renderer *engine =
        renderer_create(filters, &(renderer_config){.fade = 40, .kernel = &counter}, NULL);
    const size_t convolutions[] = {1, 1, 2, 2, 2, 1, 1};
    for (size_t i = 0; i < COUNT_OF(convolutions); i++) {
        float in[16] = {1}, left[16], right[16];
        renderer_set_pose(engine, (angles){i < 2 ? (double)i : 10 + 0.1 * (double)i, 0, 0});
        convolved = 0;
        renderer_process(engine, (const float *[]){in}, left, right);
        assert_int_equal(convolved, convolutions[i] * filters->partitions);
    }
    renderer_free(engine);
    filter_spectra_free(filters);
}

TEST(denormals_are_flushed_and_the_callers_mode_is_kept)
{
    filter_spectra *filters =
        filter_spectra_create_from(noise_set(1, 1, 16), uniform_partitions(16), NULL, NULL);
    renderer *engine = renderer_create(filters, &(renderer_config){0}, NULL);
    volatile float tiny = 1e-39F;
    float in[16] = {tiny}, left[16], right[16];
    renderer_process(engine, (const float *[]){in}, left, right);
    for (size_t n = 0; n < 16; n++)
        assert_true(left[n] == 0 && right[n] == 0);
    assert_true(tiny * 0.5F > 0);
    renderer_free(engine);
    filter_spectra_free(filters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_of_every_kind_match_direct_convolution),
        cmocka_unit_test(the_second_convolution_runs_only_during_a_fade),
        cmocka_unit_test(denormals_are_flushed_and_the_callers_mode_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
