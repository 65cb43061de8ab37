#include "support/transport.h"
#include "support/unit.h"

#include <math.h>

enum {
    LENGTH = 4800,
    FADE = 480
};

static float tone[LENGTH];
static sound *sounds[2];
static player *transport;

/* 100 Hz, a whole number of periods, beginning and ending on a crest. */
static int set_up(void **state __attribute__((unused)))
{
    for (size_t n = 0; n < LENGTH; n++)
        tone[n] = (float)cos(2 * M_PI * (double)n / 480);
    sounds[0] = sound_from(tone, LENGTH, 1, TEST_RATE);
    sounds[1] = sound_from(tone, 1440, 1, TEST_RATE);
    transport = player_create(TEST_RATE, TEST_BLOCK, NULL);
    return transport == NULL;
}

static int tear_down(void **state __attribute__((unused)))
{
    player_free(transport);
    sound_close(sounds[0]);
    sound_close(sounds[1]);
    return 0;
}

static void start(double ramp, bool loop)
{
    player_select(transport, &(cue){sounds[0], 0, 1, .ramp = ramp}, false);
    player_set_loop(transport, loop);
    player_play(transport);
}

static played_block play_blocks(size_t count)
{
    while (--count)
        play_block(transport, false);
    return play_block(transport, false);
}

static double hann(size_t frame)
{
    return frame < FADE ? 0.5 - 0.5 * cos(M_PI * ((double)frame + 0.5) / FADE) : 1;
}

TEST(without_a_ramp_it_is_the_file_and_ends_once)
{
    start(0, false);
    for (size_t first = 0; first < 2 * LENGTH; first += TEST_BLOCK) {
        const played_block block = play_block(transport, false);
        assert_int_equal(block.ended, first + TEST_BLOCK == LENGTH);
        for (size_t n = 0; n < TEST_BLOCK; n++)
            assert_true(block.samples[0][n] == (first < LENGTH ? tone[first + n] : 0));
    }
    assert_true(player_position(transport) == 0);
}

TEST(ramps_are_at_the_ends_and_not_at_the_seams)
{
    start(0.01, true);
    for (size_t first = 0; first < 3 * LENGTH; first += TEST_BLOCK) {
        player_set_loop(transport, first <= 2 * LENGTH);
        const played_block block = play_block(transport, false);
        for (size_t n = first; n < first + TEST_BLOCK; n++)
            assert_float_equal(block.samples[0][n - first],
                               tone[n % LENGTH] * hann(n) * hann(3 * LENGTH - 1 - n), 1e-6);
    }
}

TEST(a_pause_loses_no_sample)
{
    start(0, false);
    play_blocks(10);
    player_pause(transport);
    assert_true(play_blocks(20).samples[0][0] == 0);
    player_play(transport);
    assert_memory_equal(play_blocks(10).samples[0], tone + 19 * TEST_BLOCK,
                        TEST_BLOCK * sizeof(float));
}

TEST(a_cue_of_the_same_sound_takes_over)
{
    start(0, false);
    play_blocks(10);
    player_select(transport, &(cue){sounds[0], 0, 0.5, .ramp = 0}, true);
    assert_true(player_is_settled(transport));
    assert_true(play_blocks(10).samples[0][0] == tone[19 * TEST_BLOCK] / 2);
    player_select(transport, &(cue){sounds[1], 2, 1, .ramp = 0}, true);
    assert_false(player_is_settled(transport));
    play_blocks(8);
    assert_true(player_is_settled(transport));
    assert_memory_equal(play_blocks(1).samples[2], tone, TEST_BLOCK * sizeof(float));
}

TEST(live_inputs_pass_untouched)
{
    player_play(transport);
    assert_true(play_blocks(1).samples[3][0] == 0.5F);
    player_stop(transport);
    assert_true(play_blocks(9).samples[3][0] == 0);
}

static void give_random_command(void)
{
    const int kind = (int)random_between(0, 9);
    if (kind < 2)
        player_play(transport);
    else if (kind == 2)
        player_pause(transport);
    else if (kind == 3)
        player_stop(transport);
    else if (kind == 4)
        player_seek(transport, random_between(0, 0.11));
    else if (kind < 7)
        player_set_loop(transport, kind == 5);
    else if (random_between(0, 1) < 0.2)
        player_select(transport, &(cue){.gain = 1}, true);
    else
        player_select(transport,
                      &(cue){sounds[kind - 7], (size_t)random_between(0, 1.3),
                             random_between(0.5, 1), .ramp = random_between(0.01, 0.06)},
                      random_between(0, 1) < 0.5);
}

/* The tone's own largest step is 0.013; a cut makes one of up to 1. */
TEST(no_run_of_commands_and_stalls_clicks)
{
    float last = 0, loudest = 0;
    play_blocks(1);
    for (size_t index = 0; index < 100000; index++) {
        while (random_between(0, 1) < (index / 1000 % 2 ? 0.6 : 0.05))
            give_random_command();
        const played_block block = play_block(transport, random_between(0, 1) < 0.01);
        for (size_t n = 0; n < TEST_BLOCK; n++) {
            if (fabsf(block.samples[0][n] - last) > 0.022F)
                fail_msg("block %zu, frame %zu: %g after %g", index, n, block.samples[0][n], last);
            last = block.samples[0][n];
            loudest = fmaxf(loudest, fabsf(last));
        }
    }
    assert_true(loudest > 0.9F && loudest <= 1);
}

int main(void)
{
#define WITH_PLAYER(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        WITH_PLAYER(without_a_ramp_it_is_the_file_and_ends_once),
        WITH_PLAYER(ramps_are_at_the_ends_and_not_at_the_seams),
        WITH_PLAYER(a_pause_loses_no_sample),
        WITH_PLAYER(a_cue_of_the_same_sound_takes_over),
        WITH_PLAYER(live_inputs_pass_untouched),
        WITH_PLAYER(no_run_of_commands_and_stalls_clicks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
