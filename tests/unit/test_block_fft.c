#include "dsp/block_fft.h"

#include "core/filter_set.h"
#include "core/memory.h"
#include "support/unit.h"

#include <math.h>

enum {
    LARGEST = 16384
};

static void check_round_trip(const kernel *used, size_t block)
{
    static float taps[LARGEST], signal[2 * LARGEST], out[LARGEST];
    static bin_group input[LARGEST / GROUP_BINS];
    static stereo_group filter[LARGEST / GROUP_BINS], sums[LARGEST / GROUP_BINS];
    for (size_t n = 0; n < 2 * block; n++) {
        taps[n / 2] = (float)random_between(-1, 1);
        signal[n] = (float)random_between(-1, 1);
    }
    block_fft *fft = block_fft_create(block, NULL);
    block_fft_filter(fft, taps, block, filter->ear, EARS);
    block_fft_signal(fft, signal, signal + block, input, 1);
    for (size_t group = 0; group < block_fft_groups(block); group++) {
        sums[group] = (stereo_group){0};
        used->accumulate(&sums[group], &input[group], &filter[group], 1);
    }
    block_fft_output(fft, sums->ear, EARS, out);
    double error = 0, power = 0;
    for (size_t n = 0; n < block; n += 1 + block / 128) {
        double expected = 0;
        for (size_t k = 0; k < block; k++)
            expected += (double)taps[k] * signal[block + n - k];
        error += pow(out[n] - expected, 2);
        power += pow(expected, 2);
    }
    assert_true(error < 1e-12 * power);
    block_fft_free(fft);
}

TEST(powers_of_two_and_their_neighbours_match_direct_convolution)
{
    for (size_t i = 0; kernel_available(i); i++)
        for (size_t block = 16; block <= LARGEST; block *= 2) {
            check_round_trip(kernel_available(i), block);
            check_round_trip(kernel_available(i), block - 3);
            check_round_trip(kernel_available(i), block * 3 / 4);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(powers_of_two_and_their_neighbours_match_direct_convolution)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
