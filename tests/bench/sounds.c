/* The mixer's cost with 32 sounds that are idle or playing, against that of a scene without any. */
#include "core/clock.h"
#include "core/memory.h"
#include "mixer/mixer.h"
#include "mixer/voices.h"
#include "support/scene_folder.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    TAPS = 18000,
    RATE = 44100,
    BLOCK = 256,
    BLOCKS = 2 * RATE / BLOCK,
    ROUNDS = 21
};

static loaded_scene *load(const scene_folder *folder, size_t sounds, const loaded_scene *other)
{
    char text[64 * (MAX_SOUNDS + 1)];
    size_t used = (size_t)snprintf(text, sizeof text, "[condition room]\nfilters = room.wav\n");
    for (size_t i = 0; i < sounds; i++)
        used += (size_t)snprintf(text + used, sizeof text - used,
                                 "[stimulus s%zu]\nnoise = pink\nloop = on\n", i);
    return scene_folder_load(folder, text, other);
}

/* Seconds per block of live input. Every stimulus starts, and unless it `goes_on`, stops at once.
 */
static double play_round(loaded_scene *loaded, bool goes_on)
{
    static float input[BLOCK], ears[EARS][BLOCK];
    for (size_t n = 0; n < BLOCK; n++)
        input[n] = (float)(0.1 * (drand48() - 0.5));
    float *const out[] = {ears[0], ears[1]};
    event_sink sink = {ignore_event};
    mixer *mixing = mixer_create(loaded, 0, &sink, NULL);
    if (!mixing)
        exit(1);
    mixer_apply(mixing, &(event){.kind = ACTION_PLAY});
    for (size_t i = 0; i < loaded->description->stimulus_count; i++) {
        mixer_apply(mixing,
                    &(event){ACTION_SOUND_PLAY, .index = i, .values = {0, (double)i + 1, -40}});
        if (!goes_on)
            mixer_apply(mixing, &(event){ACTION_SOUND_STOP, .index = i});
    }
    const double start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    for (size_t b = 0; b < BLOCKS; b++) {
        mixer_await_disk(mixing, false);
        mixer_process(mixing, (const float *[]){input}, out, EARS);
    }
    const double seconds = (clock_read(CLOCK_THREAD_CPUTIME_ID) - start) / BLOCKS;
    mixer_free(mixing);
    return seconds;
}

int main(void)
{
    static float samples[TAPS * EARS];
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        samples[i] = (float)(0.02 * (drand48() - 0.5));
    const scene_folder folder = scene_folder_create(RATE, BLOCK);
    scene_folder_add_set(&folder, "room.wav", samples, 1, TAPS);
    loaded_scene *bare = load(&folder, 0, NULL), *full = load(&folder, MAX_SOUNDS, bare);
    scene_folder_remove(&folder);

    double none = INFINITY, idle = INFINITY, playing = INFINITY;
    for (size_t round = 0; round < ROUNDS; round++) {
        none = fmin(none, play_round(bare, false));
        idle = fmin(idle, play_round(full, false));
        playing = fmin(playing, play_round(full, true));
    }
    printf("sounds: us per block of %d frames, %d taps, best of %d rounds\n", BLOCK, TAPS, ROUNDS);
    printf("%.2f with none; %.2f with %d idle: %.2f x; %.2f with all playing: %.2f x\n", 1e6 * none,
           1e6 * idle, MAX_SOUNDS, idle / none, 1e6 * playing, playing / none);
    loaded_scene_free(full);
    loaded_scene_free(bare);
    return 0;
}
