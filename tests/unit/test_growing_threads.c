/* Growing partitions against uniform ones and closed forms, with and without workers. */
#include "core/memory.h"
#include "core/parallel.h"
#include "engine/renderer.h"
#include "support/noise_set.h"
#include "support/unit.h"

#include <glob.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum {
    FRAMES = 48000,
    MOST_INPUTS = 3,
    EARLY_FRAMES = 960, /* the default, at 48 kHz */
    FADE = 256
};

static float input[MOST_INPUTS][FRAMES], expected[EARS][FRAMES], actual[EARS][FRAMES];

typedef double head_motion(size_t frame);

static double still(size_t frame)
{
    (void)frame;
    return 10;
}

static double restless(size_t frame)
{
    return (double)(frame / 700 % 3 * 10);
}

static size_t turn_frame;

static double turning_once(size_t frame)
{
    return frame < turn_frame ? 0 : 10;
}

static void fill_inputs(double low, double high)
{
    for (size_t i = 0; i < MOST_INPUTS; i++)
        for (size_t n = 0; n < FRAMES; n++)
            input[i][n] = (float)random_between(low, high);
}

static void play(renderer *engine, size_t block, head_motion *yaw, float out[EARS][FRAMES])
{
    memset(out, 0, sizeof actual);
    for (size_t n = 0; n + block <= FRAMES; n += block) {
        renderer_set_pose(engine, (angles){.yaw = yaw(n)});
        renderer_process(engine, (const float *[]){input[0] + n, input[1] + n, input[2] + n},
                         out[EAR_LEFT] + n, out[EAR_RIGHT] + n);
    }
}

static void render(const filter_set *set, partitioning cut, renderer_config config,
                   head_motion *yaw, float out[EARS][FRAMES])
{
    filter_spectra *filters = filter_spectra_create(set, cut, NULL, NULL);
    config.fade = FADE;
    renderer *engine = renderer_create(filters, &config, NULL);
    play(engine, cut.block, yaw, out);
    renderer_free(engine);
    filter_spectra_free(filters);
}

/* The largest error, relative to the peak. */
static double error_decibels(size_t first, size_t end)
{
    double peak = 0, worst = 1e-30;
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t n = first; n < end; n++) {
            assert_true(isfinite(actual[ear][n]));
            peak = fmax(peak, fabsf(expected[ear][n]));
            worst = fmax(worst, fabsf(actual[ear][n] - expected[ear][n]));
        }
    return 20 * log10(worst / peak);
}

static void check_agreement(const filter_set *set, partitioning cut, renderer_config config,
                            head_motion *yaw)
{
    render(set, uniform_partitions(cut.block), config, yaw, expected);
    render(set, cut, config, yaw, actual);
    assert_true(error_decibels(0, FRAMES) < -110);
}

static void check_layout(partitioning cut, set_shape shape)
{
    const response_layout layout = partitioning_layout(cut, shape);
    size_t end = layout.head_partitions * cut.block;
    assert_true(end >= shape.taps || (double)end >= cut.early * shape.rate / 1000);
    for (const segment *part = layout.segments; part < layout.segments + layout.segment_count;
         part++) {
        assert_int_equal(part->first, end);
        assert_int_equal(part->hop % cut.block, 0);
        /* The wait before a switch, as the manual bounds it. */
        assert_true((double)(part->first - part->size + cut.block) <=
                    fmax(12000, cut.early * shape.rate / 1000 + (double)cut.block));
        end += part->partitions * part->hop;
        assert_true(part->partitions > 0 && end - part->hop < shape.taps);
    }
    assert_true(end >= shape.taps);
}

TEST(every_layout_covers_the_response_once)
{
    for (size_t block = VAHD_MIN_BLOCK; block <= VAHD_MAX_BLOCK; block += 1 + block / 5)
        for (size_t taps = 1; taps < 2000000; taps += 1 + taps / 3)
            for (size_t early = 0; early <= MAX_EARLY; early = 3 * early + 20)
                check_layout((partitioning){block, PARTITIONS_GROWING, (double)early},
                             (set_shape){SET_ORIENTATIONS, 44100, 1, 1 + taps % 5, taps});
}

TEST(a_still_head_agrees_with_uniform_partitions)
{
    static const struct {
        size_t block, inputs, taps;
        double early;
    } cases[] = {{16, 1, 5000, 0},     {64, 3, 100, 20},    {64, 2, 3001, 20},
                 {96, 2, 20000, 20},   {441, 1, 40000, 20}, {256, 2, 40000, 20},
                 {128, 1, 30000, 300}, {17, 1, 2500, 5},    {1024, 3, 45000, 20},
                 {8192, 1, 20000, 20}};
    fill_inputs(-1, 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        filter_set *set = noise_set(2, cases[i].inputs, cases[i].taps);
        check_agreement(set, (partitioning){cases[i].block, PARTITIONS_GROWING, cases[i].early},
                        (renderer_config){0}, still);
        filter_set_free(set);
    }
}

TEST(inputs_that_fall_silent_ring_out_and_come_back)
{
    filter_set *set = noise_set(2, 3, 5000);
    fill_inputs(-1, 1);
    for (size_t i = 0; i < MOST_INPUTS; i++)
        memset(input[i] + 2000 + 3001 * (2 * i % 3), 0, (26000 + 2503 * i) * sizeof(float));
    check_agreement(set, growing_partitions(64), (renderer_config){0}, still);
    filter_set_free(set);
}

TEST(each_free_field_source_keeps_its_own_filter)
{
    const vahd_direction sources[] = {{30, 0}, {10, 0}, {20, 0}};
    filter_set *set = noise_set(3, 1, 12000);
    set->shape.kind = SET_FREE_FIELD;
    fill_inputs(-1, 1);
    check_agreement(set, growing_partitions(128),
                    (renderer_config){.sources = sources, .source_count = 3}, still);
    filter_set_free(set);
}

TEST(the_head_convolver_switches_as_uniform_partitions_do)
{
    const size_t taps = 12000;
    filter_set *set = noise_set(3, 1, taps);
    for (size_t position = 1; position < 3; position++)
        for (size_t ear = 0; ear < EARS; ear++)
            memcpy(filter_set_response(set, position, 0, ear) + EARLY_FRAMES,
                   filter_set_response(set, 0, 0, ear) + EARLY_FRAMES,
                   (taps - EARLY_FRAMES) * sizeof(float));
    fill_inputs(-1, 1);
    check_agreement(set, growing_partitions(64), (renderer_config){0}, restless);
    filter_set_free(set);
}

/* A constant input through one tap, which the turn raises from 0 to 1, draws the fade itself. */
static void check_fade_of_tap(size_t tap)
{
    filter_set *set = filter_set_create((set_shape){SET_ORIENTATIONS, 48000, 2, 1, 96000}, NULL);
    set->grid[1].yaw = 10;
    filter_set_response(set, 1, 0, EAR_LEFT)[tap] = 1;
    render(set, growing_partitions(64), (renderer_config){0}, turning_once, actual);
    const float *gain = actual[EAR_LEFT];
    const double steepest = M_PI / FADE; /* that of a fade of half the length */
    for (size_t n = 1; n < FRAMES; n++) {
        assert_true(fabsf(gain[n] - gain[n - 1]) < steepest + 1e-5);
        assert_true(n >= turn_frame || fabsf(gain[n]) < 1e-5);
        assert_true(n < turn_frame + tap || fabsf(gain[n] - 1) < 1e-5);
    }
    filter_set_free(set);
}

TEST(a_tail_segment_is_crossfaded_within_its_own_delay)
{
    const response_layout layout = partitioning_layout(
        growing_partitions(64), (set_shape){SET_ORIENTATIONS, 48000, 2, 1, 96000});
    assert_true(layout.segment_count > 1);
    fill_inputs(1, 1);
    for (const segment *part = layout.segments; part < layout.segments + layout.segment_count;
         part++)
        for (size_t blocks = 0; blocks < 2; blocks++) {
            /* Just in time for a job, and just too late. */
            turn_frame = divide_up(part->first, part->hop) * part->hop +
                         (transform_blocks(part->hop / 64) - 1 + blocks) * 64;
            check_fade_of_tap(part->first);
        }
}

/* The renderer takes the second of three inputs, and rests for a while before block `restart`. */
static void check_restart(const filter_spectra *filters, size_t restart, size_t workers)
{
    const size_t block = filters->block;
    fdl_set_needs needs = {0};
    fdl_set_needs_add(&needs, filters);
    fdl_set *fdls = fdl_set_create(MOST_INPUTS, block, &needs, NULL);
    renderer *engine = renderer_create(
        filters, &(renderer_config){.shared = fdls, .first_input = 1, .workers = workers}, NULL);
    for (size_t n = 0; n + block <= FRAMES; n += block) {
        fdl_set_push(fdls, (const float *[]){input[1] + n, input[0] + n, input[2] + n});
        renderer_set_pose(engine, (angles){.yaw = n < restart * block ? 0 : 10});
        if (n == restart * block)
            renderer_restart(engine);
        if (n < restart / 2 * block || n >= restart * block)
            renderer_render(engine, actual[EAR_LEFT] + n, actual[EAR_RIGHT] + n);
    }
    assert_true(renderer_warm_up(engine) * block < FRAMES / 4);
    assert_true(error_decibels((restart + renderer_warm_up(engine)) * block,
                               FRAMES / block * block) < -110);
    renderer_free(engine);
    fdl_set_free(fdls);
}

TEST(a_restart_rings_fully_after_the_warm_up_whenever_it_comes)
{
    filter_set *set = noise_set(2, 1, 30000);
    filter_spectra *filters = filter_spectra_create(set, growing_partitions(256), NULL, NULL);
    fill_inputs(-1, 1);
    render(set, uniform_partitions(256), (renderer_config){0}, still, expected);
    for (size_t restart = 110; restart < 142; restart++)
        check_restart(filters, restart, restart % 2);
    filter_spectra_free(filters);
    filter_set_free(set);
}

TEST(any_number_of_workers_gives_the_same_bits)
{
    filter_set *set = noise_set(3, 3, 40000);
    fill_inputs(-1, 1);
    render(set, growing_partitions(64), (renderer_config){0}, restless, expected);
    for (size_t workers = 1; workers <= 4; workers *= 2) {
        render(set, growing_partitions(64), (renderer_config){.workers = workers}, restless,
               actual);
        assert_memory_equal(actual, expected, sizeof actual);
    }
    filter_set_free(set);
}

static size_t count_worker_threads(void)
{
    glob_t found;
    size_t count = 0;
    assert_int_equal(glob("/proc/self/task/*/comm", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char name[16];
        FILE *file = fopen(found.gl_pathv[i], "r");
        if (!file)
            continue; /* a thread that has just ended */
        count += fgets(name, sizeof name, file) && strcmp(name, "vahd-worker\n") == 0;
        fclose(file);
    }
    globfree(&found);
    return count;
}

static void *reload_in_background(void *filters)
{
    static const vahd_direction sources[32];
    parallel_stay_in_background();
    return renderer_create(filters,
                           &(renderer_config){.sources = sources,
                                              .source_count = COUNT_OF(sources),
                                              .workers = WORKERS_AUTO},
                           NULL);
}

/* At this rate the segments read over 12 GB/s, which calls for all processors but one. */
TEST(a_reload_gets_workers_for_all_processors)
{
    filter_set *set = filter_set_create((set_shape){SET_FREE_FIELD, 960000, 1, 1, 48000}, NULL);
    filter_spectra *filters =
        filter_spectra_create_from(set, (partitioning){64, PARTITIONS_GROWING, 0}, NULL, NULL);
    pthread_t loader;
    void *engine = NULL;
    setenv("VAHD_THREADS", "4", 1);
    assert_int_equal(pthread_create(&loader, NULL, reload_in_background, filters), 0);
    pthread_join(loader, &engine);
    unsetenv("VAHD_THREADS");
    assert_int_equal(count_worker_threads(), 3);
    renderer_free(engine);
    filter_spectra_free(filters);
}

TEST(renderers_share_their_workers)
{
    filter_spectra *filters =
        filter_spectra_create_from(noise_set(1, 1, 9000), growing_partitions(64), NULL, NULL);
    renderer *alone = renderer_create(filters, &(renderer_config){0}, NULL), *many[200];
    for (size_t i = 0; i < COUNT_OF(many); i++)
        many[i] = renderer_create(filters, &(renderer_config){.workers = 1 + i % 3}, NULL);
    assert_int_equal(count_worker_threads(), 3);
    fill_inputs(-1, 1);
    play(alone, 64, still, expected);
    for (size_t i = 0; i < COUNT_OF(many); i++) {
        if (i % 50 == 0) {
            play(many[i], 64, still, actual);
            assert_memory_equal(actual, expected, sizeof actual);
        }
        renderer_free(many[i]);
    }
    renderer_free(alone);
    filter_spectra_free(filters);
}

static _Thread_local bool is_audio_thread;
static sem_t worker_is_stuck, worker_may_go;
static atomic_bool has_stuck;

/* Holds the worker in its first task. */
static void accumulate_or_stall(stereo_group *sum, const bin_group *signal,
                                const stereo_group *filter, size_t partitions)
{
    if (!is_audio_thread && !atomic_exchange(&has_stuck, true)) {
        sem_post(&worker_is_stuck);
        sem_wait(&worker_may_go);
    }
    kernel_available(0)->accumulate(sum, signal, filter, partitions);
}

TEST(a_stuck_worker_is_counted_and_not_waited_for)
{
    kernel stalling = *kernel_available(0);
    stalling.accumulate = accumulate_or_stall;
    is_audio_thread = true;
    sem_init(&worker_is_stuck, 0, 0);
    sem_init(&worker_may_go, 0, 0);
    filter_spectra *filters =
        filter_spectra_create_from(noise_set(1, 1, 9000), growing_partitions(64), NULL, NULL);
    renderer *alone = renderer_create(filters, &(renderer_config){.kernel = &stalling}, NULL);
    renderer *helped =
        renderer_create(filters, &(renderer_config){.kernel = &stalling, .workers = 1}, NULL);
    fill_inputs(-1, 1);
    for (bool is_last = false; !is_last;) {
        is_last = sem_trywait(&worker_is_stuck) == 0;
        play(alone, 64, still, expected);
        play(helped, 64, still, actual);
        assert_memory_equal(actual, expected, sizeof actual);
    }
    assert_int_equal(renderer_take_late_tasks(helped), 1);
    assert_int_equal(renderer_take_late_tasks(helped), 0);
    sem_post(&worker_may_go);
    play(alone, 64, still, expected);
    play(helped, 64, still, actual);
    assert_memory_equal(actual, expected, sizeof actual);
    renderer_free(alone);
    renderer_free(helped);
    filter_spectra_free(filters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reload_gets_workers_for_all_processors),
        cmocka_unit_test(renderers_share_their_workers),
        cmocka_unit_test(every_layout_covers_the_response_once),
        cmocka_unit_test(a_still_head_agrees_with_uniform_partitions),
        cmocka_unit_test(inputs_that_fall_silent_ring_out_and_come_back),
        cmocka_unit_test(each_free_field_source_keeps_its_own_filter),
        cmocka_unit_test(the_head_convolver_switches_as_uniform_partitions_do),
        cmocka_unit_test(a_tail_segment_is_crossfaded_within_its_own_delay),
        cmocka_unit_test(a_restart_rings_fully_after_the_warm_up_whenever_it_comes),
        cmocka_unit_test(any_number_of_workers_gives_the_same_bits),
        cmocka_unit_test(a_stuck_worker_is_counted_and_not_waited_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
