/* FFTW allocates inside some plans, which the audio thread must never meet. */
#include "dsp/block_fft.h"

#include "core/memory.h"
#include "dsp/split_fft.h"
#include "support/unit.h"

#include <dlfcn.h>

static size_t allocations;

/* All of FFTW's allocations go through this function of its own, which the loader lets us wrap. */
__attribute__((visibility("default"))) void *fftwf_malloc_plain(size_t bytes);
void *fftwf_malloc_plain(size_t bytes)
{
    void *(*real)(size_t) = (void *(*)(size_t))dlsym(RTLD_NEXT, "fftwf_malloc_plain");
    allocations++;
    return real(bytes);
}

TEST(no_block_size_allocates_as_it_transforms)
{
    static float samples[VAHD_MAX_BLOCK];
    static bin_group spectrum[VAHD_MAX_BLOCK / GROUP_BINS];
    for (size_t block = VAHD_MIN_BLOCK; block <= VAHD_MAX_BLOCK;
         block = block_fft_groups(block) * GROUP_BINS + 1) {
        allocations = 0;
        block_fft *fft = block_fft_create(block, NULL);
        if (allocations == 0 && !split_fft_exists(block_fft_groups(block) * GROUP_BINS))
            skip(); /* this FFTW binds its own functions directly */
        allocations = 0;
        block_fft_signal(fft, samples, samples, spectrum, 1);
        block_fft_output(fft, spectrum, 1, samples);
        assert_int_equal(allocations, 0);
        block_fft_free(fft);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_block_size_allocates_as_it_transforms)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
