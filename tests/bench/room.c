/* The mixer's cost with eight sources in a live room, for a listener who stands or walks. */
#include "core/clock.h"
#include "mixer/mixer.h"
#include "support/scene_folder.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SOURCES = 8,
    RATE = 48000,
    BLOCK = 64,
    BLOCKS = RATE / BLOCK,
    ROUNDS = 11
};

/* The share of a core. A walk goes round a circle at 1 m/s, facing ahead. */
static double best_round(loaded_scene *loaded, bool walks)
{
    static float input[SOURCES][BLOCK], ears[EARS][BLOCK];
    const float *inputs[SOURCES];
    for (size_t i = 0; i < SOURCES; i++) {
        inputs[i] = input[i];
        for (size_t n = 0; n < BLOCK; n++)
            input[i][n] = (float)(0.01 * (drand48() - 0.5));
    }
    event_sink sink = {ignore_event};
    mixer *mixing = mixer_create(loaded, 0, &sink, NULL);
    if (!mixing)
        exit(1);
    mixer_apply(mixing, &(event){.kind = ACTION_PLAY});
    double best = INFINITY;
    for (size_t round = 0; round < ROUNDS; round++) {
        const double start = clock_read(CLOCK_THREAD_CPUTIME_ID);
        for (size_t b = 0; b < BLOCKS; b++) {
            const double time = (double)round + (double)b / BLOCKS;
            if (walks && b % 6 == 0) {
                mixer_apply(mixing, &(event){ACTION_POSITION,
                                             .values = {3 + sin(time), 6 - cos(time), 1.6}});
                mixer_apply(mixing, &(event){ACTION_POSE, .values = {degrees(time)}});
            }
            mixer_process(mixing, inputs, (float *[]){ears[0], ears[1]}, EARS);
        }
        best = fmin(best, clock_read(CLOCK_THREAD_CPUTIME_ID) - start);
    }
    mixer_free(mixing);
    return best;
}

int main(void)
{
    const char *const walls[] = {"reverberation-time = 0.58", "material = wooden-lining"};
    const scene_folder folder = scene_folder_create(RATE, BLOCK);
    printf("live room: %% of a core for %d sources at %d frames, best of %d s\n", SOURCES, BLOCK,
           ROUNDS);
    for (size_t kind = 0; kind < 2; kind++) {
        char text[1024];
        size_t used = (size_t)snprintf(text, sizeof text,
                                       "[condition room]\nroom = 7.12,11.94,2.98\n%s\nhrir = "
                                       "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa\n",
                                       walls[kind]);
        for (size_t i = 0; i < SOURCES; i++)
            used += (size_t)snprintf(text + used, sizeof text - used, "source = %zu,0,2\n", 45 * i);
        loaded_scene *loaded = scene_folder_load(&folder, text, NULL);
        const double standing = best_round(loaded, false), walking = best_round(loaded, true);
        printf("%s: %.1f standing, %.1f walking\n", walls[kind], 100 * standing, 100 * walking);
        loaded_scene_free(loaded);
    }
    scene_folder_remove(&folder);
    return 0;
}
