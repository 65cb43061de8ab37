/* The mixer's cost with 32 conditions against that with one, and what a switch does to a tone. */
#include "core/clock.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "mixer/mixer.h"
#include "scene/assets.h"
#include "support/scene_folder.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    CONDITIONS = 32,
    POSITIONS = 185,
    TAPS = 18000,
    RATE = 44100,
    BLOCK = 256,
    BLOCKS_PER_SWITCH = RATE / BLOCK,
    ROUNDS = 15
};

static const double cost_aim = 1.2, click_aim = -60;
/* Radians per frame. */
static const double tone_step = 2 * M_PI * 200 / RATE;
/* Degrees: as many changes of filter as a swing of 60 degrees makes on a grid of 5. */
static const double swing = 60.0 / 5 * 360 / POSITIONS;

typedef struct {
    double seconds; /* of the processor, per block */
    double peak,
        residue; /* the largest sample, and the largest that a steady tone cannot explain */
    double last[EARS][2];
} outcome;

static void write_sets(const scene_folder *folder)
{
    static float samples[TAPS * POSITIONS * EARS];
    for (size_t set = 0; set < CONDITIONS; set++) {
        char name[32];
        snprintf(name, sizeof name, "%zu.wav", set);
        for (size_t i = 0; i < COUNT_OF(samples); i++)
            samples[i] = (float)(0.02 * (drand48() - 0.5));
        scene_folder_add_set(folder, name, samples, POSITIONS, TAPS);
    }
}

static loaded_scene *load(const scene_folder *folder, size_t count, const char *keys,
                          const loaded_scene *other)
{
    char text[64 * CONDITIONS];
    size_t used = (size_t)snprintf(text, sizeof text, "[scene]\n%s\n", keys);
    for (size_t i = 0; i < count; i++)
        used += (size_t)snprintf(text + used, sizeof text - used,
                                 "[condition c%zu]\nfilters = %zu.wav\n", i, i);
    return scene_folder_load(folder, text, other);
}

static void inspect(outcome *result, float *const *out, bool counts)
{
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t n = 0; n < BLOCK; n++) {
            double *last = result->last[ear];
            const double sample = out[ear][n], expected = 2 * cos(tone_step) * last[0] - last[1];
            if (counts) {
                result->peak = fmax(result->peak, fabs(sample));
                result->residue = fmax(result->residue, fabs(sample - expected));
            }
            last[1] = last[0];
            last[0] = sample;
        }
}

/* A second in each condition. With the head moving it is timed; with the head still, inspected. */
static outcome play_round(loaded_scene *loaded, bool moving)
{
    static float tone[(CONDITIONS + 1) * BLOCKS_PER_SWITCH * BLOCK], ears[EARS][BLOCK];
    for (size_t n = 0; n < COUNT_OF(tone); n++)
        tone[n] = (float)(0.1 * sin(tone_step * (double)n));
    const size_t blocks = COUNT_OF(tone) / BLOCK, conditions = loaded->description->condition_count;
    float *const out[] = {ears[0], ears[1]};
    event_sink sink = {ignore_event};
    mixer *mixing = mixer_create(loaded, 0, &sink, NULL);
    if (!mixing)
        exit(1);
    mixer_apply(mixing, &(event){.kind = ACTION_PLAY});
    outcome result = {0};
    const double start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    for (size_t b = 0; b < blocks; b++) {
        const double yaw = moving ? swing * sin(M_PI * (double)b * BLOCK / RATE) : 0;
        mixer_apply(mixing, &(event){ACTION_POSE, .values = {yaw}});
        if (b % BLOCKS_PER_SWITCH == 0)
            mixer_apply(mixing,
                        &(event){ACTION_CONDITION, .index = b / BLOCKS_PER_SWITCH % conditions});
        mixer_process(mixing, (const float *[]){tone + b * BLOCK}, out, EARS);
        if (!moving)
            inspect(&result, out, b >= BLOCKS_PER_SWITCH);
    }
    result.seconds = (clock_read(CLOCK_THREAD_CPUTIME_ID) - start) / (double)blocks;
    mixer_free(mixing);
    return result;
}

static double click_decibels(loaded_scene *loaded)
{
    const outcome result = play_round(loaded, false);
    return decibels_from_gain(result.residue / result.peak);
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values)
{
    qsort(values, ROUNDS, sizeof *values, by_value);
    return values[ROUNDS / 2];
}

int main(void)
{
    const scene_folder folder = scene_folder_create(RATE, BLOCK);
    write_sets(&folder);
    loaded_scene *many = load(&folder, CONDITIONS, "", NULL), *one = load(&folder, 1, "", many);
    loaded_scene *abrupt = load(&folder, CONDITIONS, "switch-fade = 0", many);
    scene_folder_remove(&folder);

    double alone[ROUNDS], together[ROUNDS], ratios[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        alone[round] = play_round(one, true).seconds;
        together[round] = play_round(many, true).seconds;
        ratios[round] = together[round] / alone[round];
    }
    const double ratio = median(ratios), click = click_decibels(many);
    printf("conditions: %d sets of %d x %d taps (%.0f MB), a switch every second\n", CONDITIONS,
           POSITIONS, TAPS, assets_bytes(many->files) / 1e6);
    printf("us per block, head moving: %.2f with one, %.2f with all: %.2f x\n", 1e6 * median(alone),
           1e6 * median(together), ratio);
    printf("aim: within %g x: %s\n", cost_aim, ratio <= cost_aim ? "met" : "MISSED");
    printf("largest step in a tone: %.0f dB re its peak; %.0f dB without the crossfade\n", click,
           click_decibels(abrupt));
    printf("aim: below %g dB: %s\n", click_aim, click < click_aim ? "met" : "MISSED");
    loaded_scene_free(abrupt);
    loaded_scene_free(one);
    loaded_scene_free(many);
    return 0;
}
