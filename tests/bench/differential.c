/* What leaving out the near ear's convolution saves: a differential set against the same set with
 * a second, inaudible tap in that ear. */
#include "core/memory.h"
#include "engine/renderer.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    DIRECTIONS = 72,
    DELAY = 64,
    MOST_SOURCES = 16,
    LARGEST_BLOCK = 256,
    FRAMES = 48000,
    ROUNDS = 25
};

static filter_spectra *make_spectra(size_t taps, size_t block, float second_tap)
{
    filter_set *set =
        filter_set_create((set_shape){SET_FREE_FIELD, FRAMES, DIRECTIONS, 1, taps}, NULL);
    if (!set)
        exit(1);
    for (size_t i = 0; i < DIRECTIONS; i++) {
        set->grid[i].yaw = wrap_degrees(360.0 * (double)i / DIRECTIONS);
        const bool is_left = set->grid[i].yaw >= 0;
        float *near = filter_set_response(set, i, 0, is_left ? EAR_LEFT : EAR_RIGHT);
        float *far = filter_set_response(set, i, 0, is_left ? EAR_RIGHT : EAR_LEFT);
        near[DELAY] = 1;
        near[DELAY + 1] = second_tap;
        for (size_t n = 0; n < taps; n++)
            far[n] = (float)(0.1 * (drand48() - 0.5));
    }
    return filter_spectra_create_from(set, (partitioning){.block = block}, NULL, NULL);
}

/* Microseconds of the processor for a second of sound. The head turns by `turn` degrees. */
static double play(const filter_spectra *filters, size_t count, double turn)
{
    static float signal[LARGEST_BLOCK], ears[EARS][LARGEST_BLOCK];
    const float *inputs[MOST_SOURCES];
    vahd_direction sources[MOST_SOURCES];
    for (size_t n = 0; n < LARGEST_BLOCK; n++)
        signal[n] = (float)(drand48() - 0.5);
    for (size_t i = 0; i < count; i++) {
        inputs[i] = signal;
        sources[i] = (vahd_direction){20 + 360 * (double)i / (double)count, 0};
    }
    const renderer_config config = {filters->block, .sources = sources, .source_count = count};
    renderer *engine = renderer_create(filters, &config, NULL);
    if (!engine)
        exit(1);
    const clock_t start = clock();
    for (size_t frame = 0; frame < FRAMES; frame += filters->block) {
        renderer_set_pose(engine, (angles){turn * (double)frame / FRAMES, 0, 0});
        renderer_process(engine, inputs, ears[EAR_LEFT], ears[EAR_RIGHT]);
    }
    const double used = 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC;
    renderer_free(engine);
    return used;
}

static void compare(size_t taps, size_t block, double turn)
{
    filter_spectra *skipping = make_spectra(taps, block, 0),
                   *full = make_spectra(taps, block, 1e-9F);
    if (!skipping || !full)
        exit(1);
    for (size_t count = 1; count <= MOST_SOURCES; count *= MOST_SOURCES) {
        double one = INFINITY, both = INFINITY;
        for (size_t round = 0; round < ROUNDS; round++) {
            one = fmin(one, play(skipping, count, turn));
            both = fmin(both, play(full, count, turn));
        }
        printf("%-8s %5zu %6zu %8zu %10.0f %8.0f %4.0f %%\n", turn > 0 ? "turning" : "still", taps,
               block, count, both, one, 100 * (1 - one / both));
    }
    filter_spectra_free(skipping);
    filter_spectra_free(full);
}

int main(void)
{
    printf("differential: us per second of sound, the least of %d rounds\n", ROUNDS);
    puts("head      taps  block  sources  both ears  one ear  saved");
    for (size_t taps = 512; taps <= 4096; taps *= 8)
        for (size_t block = 64; block <= LARGEST_BLOCK; block *= 4) {
            compare(taps, block, 0);
            compare(taps, block, 30);
        }
    return 0;
}
