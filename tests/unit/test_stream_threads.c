#include "core/clock.h"
#include "support/transport.h"
#include "support/unit.h"

#include <math.h>

enum {
    CHANNELS = 7, /* so that frames straddle pages */
    FRAMES = 620001,
    SETTLING = 17 /* blocks, for a fade out and a fade in */
};

static float *noise;
static sound *streamed;

static int set_up(void **state __attribute__((unused)))
{
    noise = malloc(sizeof(float) * CHANNELS * FRAMES);
    for (size_t i = 0; i < CHANNELS * FRAMES; i++)
        noise[i] = (float)random_between(-1, 1);
    streamed = sound_from(noise, FRAMES, CHANNELS, TEST_RATE);
    return 0;
}

static int tear_down(void **state __attribute__((unused)))
{
    sound_close(streamed);
    free(noise);
    return 0;
}

static player *start_loop(sound *samples)
{
    player *transport = player_create(TEST_RATE, TEST_BLOCK, NULL);
    player_select(transport, &(cue){samples, 0, 1, .ramp = 0}, false);
    player_set_loop(transport, true);
    player_play(transport);
    return transport;
}

static void assert_next_block_is_the_file(player *transport, bool may_wait)
{
    const size_t place = (size_t)lround(player_position(transport) * TEST_RATE);
    while (!player_is_ready(transport, may_wait))
        clock_sleep(1e-4);
    const played_block block = play_block(transport, false);
    for (size_t i = 0; i < CHANNELS * TEST_BLOCK; i++)
        if (block.samples[i % CHANNELS][i / CHANNELS] !=
            noise[(place * CHANNELS + i) % (CHANNELS * FRAMES)])
            fail_msg("frame %zu differs", place + i / CHANNELS);
}

TEST(it_starts_at_once_and_loops_without_a_gap)
{
    player *transport = start_loop(streamed);
    assert_true(player_is_ready(transport, false));
    for (size_t done = 0; done < FRAMES + TEST_RATE; done += TEST_BLOCK)
        assert_next_block_is_the_file(transport, false);
    player_free(transport);
}

TEST(every_seek_finds_the_same_samples)
{
    player *transport = start_loop(streamed);
    for (size_t round = 0; round < 100; round++) {
        player_seek(transport, random_between(0, (double)FRAMES / TEST_RATE));
        for (size_t index = 0; index < SETTLING; index++) {
            assert_true(player_is_ready(transport, true));
            play_block(transport, false);
        }
        assert_next_block_is_the_file(transport, true);
    }
    player_free(transport);
}

static float sine(size_t frame, double rate)
{
    return (float)sin(2 * M_PI * 997 * (double)frame / rate);
}

TEST(a_resampled_stream_is_the_closed_form_and_may_close_under_way)
{
    const size_t seconds = 88, file_rate = 8000, margin = 2000;
    float *samples = malloc(sizeof(float) * seconds * TEST_RATE);
    for (size_t n = 0; n < seconds * file_rate; n++)
        samples[n] = sine(n, (double)file_rate);
    sound *tone = sound_from(samples, seconds * file_rate, 1, (double)file_rate);
    assert_int_equal(sound_frames(tone), seconds * TEST_RATE);
    assert_true(sound_read(tone, 0, sound_frames(tone), samples, NULL));
    assert_false(sound_read(tone, 1, sound_frames(tone), samples, NULL));
    for (size_t n = margin; n < sound_frames(tone) - margin; n += 7)
        assert_float_equal(samples[n], sine(n, TEST_RATE), 1e-6);
    free(samples);

    player *transport = start_loop(tone);
    player_seek(transport, 50);
    player_is_ready(transport, false); /* orders pages, which the disk may or may not have filled */
    play_block(transport, true);
    player_select(transport, &(cue){streamed, 0, 1, .ramp = 0}, false);
    assert_true(player_is_settled(transport));
    sound_close(tone);
    assert_next_block_is_the_file(transport, true);
    player_free(transport);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_starts_at_once_and_loops_without_a_gap),
        cmocka_unit_test(every_seek_finds_the_same_samples),
        cmocka_unit_test(a_resampled_stream_is_the_closed_form_and_may_close_under_way),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
