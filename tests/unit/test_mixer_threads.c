/* Switches and changes of scene, against convolution sample by sample. */
#include "core/memory.h"
#include "mixer/mixer.h"
#include "support/scene_folder.h"
#include "support/unit.h"

#include <pthread.h>
#include <string.h>

enum {
    RATE = 8000,
    BLOCK = 32,
    TAPS = 200,
    FADE = 80,
    BLOCKS = 120,
    FRAMES = BLOCKS * BLOCK
};

#define ROOMS "[condition a]\nfilters = a.wav\n[condition b]\nfilters = b.wav\n"
static const char two_rooms[] = "[scene]\nswitch-fade = 80\n" ROOMS;
static const char with_headphones[] =
    "[scene]\nswitch-fade = 80\n" ROOMS "[condition c]\nfilters = ./a.wav\nheadphones = b.wav\n";

static scene_folder folder;
static float responses[2][TAPS][EARS], input[FRAMES];

typedef struct {
    event_sink sink;
    mixer *mixing;
    size_t frame, switched, retired; /* the frames of the last such reports */
    float heard[EARS][FRAMES];
} rig;

static void note_report(event_sink *sink, const event *item)
{
    rig *self = (rig *)sink;
    if (item->kind == REPORT_SWITCHED)
        self->switched = item->frame;
    if (item->kind == REPORT_RETIRED)
        self->retired = item->frame;
}

static void start(rig *self, loaded_scene *first)
{
    *self = (rig){.sink = {note_report}};
    self->mixing = mixer_create(first, 0, &self->sink, NULL);
    mixer_apply(self->mixing, &(event){.kind = ACTION_PLAY});
}

static void play(rig *self, size_t blocks)
{
    for (; blocks > 0; blocks--, self->frame += BLOCK) {
        float *const out[] = {self->heard[0] + self->frame, self->heard[1] + self->frame};
        mixer_process(self->mixing, (const float *[]){input + self->frame}, out, EARS);
    }
}

static void request(rig *self, size_t index)
{
    mixer_apply(self->mixing, &(event){ACTION_CONDITION, .index = index});
}

static double convolved(size_t room, size_t ear, size_t frame)
{
    double sum = 0;
    for (size_t n = 0; n < TAPS && n <= frame; n++)
        sum += (double)responses[room][n][ear] * input[frame - n];
    return sum;
}

static void assert_one_fade(const rig *self, size_t first, size_t length)
{
    for (size_t n = 0; n < self->frame; n++) {
        const double part = fmin(1, fmax(0, ((double)n - (double)first + 0.5) / (double)length));
        const double gain = pow(sin(M_PI / 2 * part), 2);
        for (size_t ear = 0; ear < EARS; ear++)
            assert_true(fabs((1 - gain) * convolved(0, ear, n) + gain * convolved(1, ear, n) -
                             self->heard[ear][n]) < 1e-6);
    }
}

/* After a day at 48 kHz. Where size_t has 32 bits, a count that passed through it would stall. */
TEST(the_frame_counter_passes_two_to_the_32)
{
    loaded_scene *loaded = scene_folder_load(&folder, two_rooms, NULL);
    const uint64_t first = (UINT64_C(1) << 32) - (uint64_t)2 * BLOCK;
    rig run = {.sink = {note_report}};
    run.mixing = mixer_create(loaded, first, &run.sink, NULL);
    play(&run, 4);
    assert_true(mixer_get_state(run.mixing).frame == first + (uint64_t)4 * BLOCK);
    mixer_free(run.mixing);
    loaded_scene_free(loaded);
}

TEST(a_cancelled_load_fails)
{
    loaded_scene *loaded = scene_folder_load(&folder, two_rooms, NULL);
    vahd_error error;
    progress watch = {.is_cancelled = true};
    assert_null(loaded_scene_load(loaded_scene_unload(loaded), RATE, BLOCK, NULL, &watch, &error));
    assert_non_null(strstr(error.message, "cancelled"));
}

TEST(a_request_waits_for_a_switch_even_to_the_same_and_only_the_newest_counts)
{
    loaded_scene *loaded = scene_folder_load(&folder, two_rooms, NULL);
    rig run;
    start(&run, loaded);
    play(&run, 10);
    request(&run, 0);
    play(&run, 1);
    request(&run, 0);
    request(&run, 1);
    play(&run, 20);
    assert_one_fade(&run, (10 + divide_up(FADE, BLOCK)) * BLOCK, FADE);
    mixer_free(run.mixing);
    loaded_scene_free(loaded);
}

TEST(every_switch_takes_the_same_time)
{
    loaded_scene *loaded = scene_folder_load(&folder, with_headphones, NULL);
    const size_t order[] = {0, 1, 1, 2, 2, 0};
    const size_t blocks = divide_up(TAPS, BLOCK) + divide_up(FADE, BLOCK);
    rig run;
    start(&run, loaded);
    play(&run, 1);
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        request(&run, order[i]);
        play(&run, blocks);
        assert_int_equal(run.switched, run.frame - BLOCK);
    }
    mixer_free(run.mixing);
    loaded_scene_free(loaded);
}

TEST(a_file_is_held_once_until_it_changes)
{
    loaded_scene *first = scene_folder_load(&folder, with_headphones, NULL);
    assert_ptr_equal(first->conditions[0].routes->filters, first->conditions[2].routes->filters);
    scene_folder_add_set(&folder, "b.wav", responses[1][0], 1, TAPS);
    loaded_scene *second = scene_folder_load(&folder, two_rooms, first);
    assert_ptr_equal(first->conditions[0].routes->filters, second->conditions[0].routes->filters);
    assert_ptr_not_equal(first->conditions[1].routes->filters,
                         second->conditions[1].routes->filters);
    loaded_scene_free(second);
    loaded_scene_free(first);
}

static void *load_beside(void *playing)
{
    return scene_folder_load(&folder, two_rooms, playing);
}

static void *release(void *retired)
{
    loaded_scene_free(retired);
    return NULL;
}

TEST(a_scene_loads_and_is_freed_while_another_plays_its_files)
{
    loaded_scene *first = scene_folder_load(&folder, two_rooms, NULL);
    rig run;
    pthread_t thread;
    void *next = NULL;
    start(&run, first);
    assert_int_equal(pthread_create(&thread, NULL, load_beside, first), 0);
    play(&run, 20);
    pthread_join(thread, &next);
    mixer_apply(run.mixing, &(event){ACTION_SCENE, .scene = next});
    /* Requests must not put the change off. */
    for (size_t block = 0; block < 60 && !run.retired; block++) {
        request(&run, 1);
        play(&run, 1);
    }
    assert_true(run.retired > 0);
    assert_int_equal(pthread_create(&thread, NULL, release, first), 0);
    play(&run, 20);
    pthread_join(thread, NULL);
    const size_t fade = (size_t)(MIXER_RAMP * RATE);
    assert_one_fade(&run, run.retired + BLOCK - fade, fade);
    mixer_free(run.mixing);
    loaded_scene_free(next);
}

int main(void)
{
    for (size_t n = 0; n < FRAMES; n++)
        input[n] = (float)random_between(-0.5, 0.5);
    for (size_t n = 0; n < (size_t)2 * TAPS * EARS; n++)
        responses[n % 2][n / 2 / EARS][n / 2 % EARS] = (float)random_between(-0.03, 0.03);
    folder = scene_folder_create(RATE, BLOCK);
    scene_folder_add_set(&folder, "a.wav", responses[0][0], 1, TAPS);
    scene_folder_add_set(&folder, "b.wav", responses[1][0], 1, TAPS);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_frame_counter_passes_two_to_the_32),
        cmocka_unit_test(a_cancelled_load_fails),
        cmocka_unit_test(a_request_waits_for_a_switch_even_to_the_same_and_only_the_newest_counts),
        cmocka_unit_test(every_switch_takes_the_same_time),
        cmocka_unit_test(a_file_is_held_once_until_it_changes),
        cmocka_unit_test(a_scene_loads_and_is_freed_while_another_plays_its_files),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    scene_folder_remove(&folder);
    return failed;
}
