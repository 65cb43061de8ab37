/* What the engine leaves out or works out early must not be heard. */
#include "core/memory.h"
#include "dsp/fade.h"
#include "engine/lookahead.h"
#include "engine/renderer.h"
#include "support/noise_set.h"
#include "support/unit.h"

#include <string.h>

enum {
    BLOCK = 64,
    INPUTS = 3,
    POSITIONS = 4,
    SHORT_TAPS = 5 * BLOCK,
    /* Enough for looking four blocks ahead, and eight. */
    MEDIUM_TAPS = 45 * BLOCK,
    LONG_TAPS = 262 * BLOCK - 7,
    BLOCKS = 900,
    FRAMES = BLOCKS * BLOCK
};

static float dry[INPUTS][FRAMES], wet[EARS][FRAMES];

/* Each input pauses twice, for one block more or less around the length of the response. */
static void make_bursts(size_t partitions)
{
    for (size_t input = 0; input < INPUTS; input++) {
        for (size_t n = 0; n < FRAMES; n++)
            dry[input][n] = (float)random_between(-1, 1);
        memset(dry[input] + 20 * (size_t)BLOCK, 0, (partitions + input) * BLOCK * sizeof(float));
        memset(dry[input] + 400 * (size_t)BLOCK, 0,
               ((partitions + 3 + input) * BLOCK + BLOCK - 1) * sizeof(float));
    }
}

/* Responses of all lengths, from the whole down to nothing, with ears that differ. */
static filter_set *ragged_set(size_t taps)
{
    const size_t lengths[] = {taps, taps, 0, taps / 2, 1, taps, 2 * (size_t)BLOCK + 1};
    filter_set *set = noise_set(POSITIONS, INPUTS, taps);
    for (size_t i = 0; i < (size_t)POSITIONS * INPUTS; i++)
        for (size_t ear = 0; ear < EARS; ear++) {
            const size_t length = lengths[i % COUNT_OF(lengths)] / (ear == i % EARS ? 1 : 2);
            memset(filter_set_response(set, i / INPUTS, i % INPUTS, ear) + length, 0,
                   (taps - length) * sizeof(float));
        }
    return set;
}

static double direct(const filter_set *set, size_t position, size_t ear, size_t frame)
{
    double sum = 0;
    for (size_t input = 0; input < INPUTS; input++) {
        const float *response = filter_set_response(set, position, input, ear);
        for (size_t k = 0; k < set->shape.taps && k <= frame; k++)
            sum += (double)response[k] * dry[input][frame - k];
    }
    return sum;
}

static void process_block(renderer *engine, size_t block, size_t position)
{
    const size_t n = block * BLOCK;
    renderer_set_pose(engine, (angles){.yaw = 10 * (double)position});
    renderer_process(engine, (const float *[]){dry[0] + n, dry[1] + n, dry[2] + n}, wet[0] + n,
                     wet[1] + n);
}

/* The head stays for 2, 3, ... 8 blocks, and goes back as well as on. */
static void check_moving_head(const filter_set *set, const filter_spectra *filters,
                              const kernel *used, size_t fade)
{
    renderer *engine =
        renderer_create(filters, &(renderer_config){.fade = fade, .kernel = used}, NULL);
    size_t from = 0, to = 0, moved = 0, moves = 0;
    double error = 0, power = 0;
    for (size_t block = 0; block < BLOCKS; block++) {
        if (block == moved + 2 + moves % 7) {
            from = to;
            to = (to + (++moves % 3 ? 1 : POSITIONS - 1)) % POSITIONS;
            moved = block;
        }
        process_block(engine, block, to);
        const size_t frame = block * BLOCK + block * 7 % BLOCK, ear = block / 3 % EARS;
        const double gain = fade_gain(frame - moved * BLOCK, fade);
        const double expected = gain * direct(set, to, ear, frame) +
                                (gain < 1 ? (1 - gain) * direct(set, from, ear, frame) : 0);
        error += pow(wet[ear][frame] - expected, 2);
        power += pow(expected, 2);
    }
    assert_true(error < 1e-12 * power);
    renderer_free(engine);
}

static void check_every_kernel(size_t taps, bool looks_ahead)
{
    filter_set *set = ragged_set(taps);
    filter_spectra *filters = filter_spectra_create(set, uniform_partitions(BLOCK), NULL, NULL);
    assert_int_equal(lookahead_pays(filters), looks_ahead);
    make_bursts(filters->partitions);
    for (size_t i = 0; kernel_available(i); i++) {
        check_moving_head(set, filters, kernel_available(i), 0);
        check_moving_head(set, filters, kernel_available(i), 100);
    }
    filter_spectra_free(filters);
    filter_set_free(set);
}

TEST(pauses_and_padded_responses_match_direct_convolution)
{
    check_every_kernel(SHORT_TAPS, false);
}

TEST(sums_made_ahead_match_direct_convolution)
{
    check_every_kernel(MEDIUM_TAPS, true);
    check_every_kernel(LONG_TAPS, true);
}

TEST(no_bit_depends_on_where_the_head_was_before)
{
    static float still[EARS][FRAMES];
    filter_spectra *filters = filter_spectra_create_from(noise_set(POSITIONS, INPUTS, LONG_TAPS),
                                                         uniform_partitions(BLOCK), NULL, NULL);
    make_bursts(0);
    for (size_t run = 0; run < 2; run++) {
        renderer *engine = renderer_create(filters, &(renderer_config){0}, NULL);
        for (size_t block = 0; block < BLOCKS; block++) {
            const size_t position = run && block % 7 < 2 ? 1 + block % 7 : 0, n = block * BLOCK;
            process_block(engine, block, position);
            if (run && position == 0)
                assert_memory_equal(wet[0] + n, still[0] + n, BLOCK * sizeof(float));
        }
        memcpy(still, wet, sizeof wet);
        renderer_free(engine);
    }
    filter_spectra_free(filters);
}

static size_t convolved;

static void count(stereo_group *sums, const stereo_group *more, const spectrum_ring *input,
                  const partitioned_filter *filter, size_t partitions)
{
    (void)sums, (void)more, (void)input;
    convolved += partitions * filter->groups;
}

TEST(silence_costs_no_convolution)
{
    filter_set *set = noise_set(1, INPUTS, SHORT_TAPS);
    for (size_t ear = 0; ear < EARS; ear++)
        memset(filter_set_response(set, 0, 0, ear) + 2 * (size_t)BLOCK, 0,
               3 * sizeof(float[BLOCK]));
    filter_spectra *filters =
        filter_spectra_create_from(set, uniform_partitions(BLOCK), NULL, NULL);
    const kernel counter = {.accumulate_rings = count};
    renderer *engine = renderer_create(filters, &(renderer_config){.kernel = &counter}, NULL);
    memset(dry, 0, sizeof dry);
    dry[0][BLOCK + 9] = dry[1][BLOCK + 9] = 1;
    const size_t partitions[] = {0, 7, 7, 7, 5, 5, 5, 0, 0};
    for (size_t block = 0; block < COUNT_OF(partitions); block++) {
        convolved = 0;
        process_block(engine, block, 0);
        assert_int_equal(convolved, partitions[block] * filters->groups);
    }
    renderer_free(engine);
    filter_spectra_free(filters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pauses_and_padded_responses_match_direct_convolution),
        cmocka_unit_test(sums_made_ahead_match_direct_convolution),
        cmocka_unit_test(no_bit_depends_on_where_the_head_was_before),
        cmocka_unit_test(silence_costs_no_convolution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
