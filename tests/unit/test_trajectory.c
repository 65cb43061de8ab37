#include "formats/trajectory.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static trajectory *load_text(const char *text, vahd_error *error)
{
    char name[] = "/tmp/vahd-trajectory-XXXXXX";
    const int descriptor = mkstemp(name);
    assert_int_equal(write(descriptor, text, strlen(text)), strlen(text));
    close(descriptor);
    trajectory *path = trajectory_load(name, NULL, error);
    unlink(name);
    return path;
}

static void the_last_row_reached_counts(void **state)
{
    (void)state;
    trajectory *path = load_text("roll,time,yaw\n5,1,10\n6,2,20\n7,2,30\n8,3,40\n", NULL);
    assert_true(trajectory_pose_at(path, 0, 100).yaw == 10);
    assert_true(trajectory_pose_at(path, 199, 100).yaw == 10);
    const angles pose = trajectory_pose_at(path, 200, 100);
    assert_true(pose.yaw == 30 && pose.pitch == 0 && pose.roll == 7);
    assert_true(trajectory_pose_at(path, 100000, 100).yaw == 40);
    trajectory_free(path);
}

static void a_printed_frame_time_means_that_frame(void **state)
{
    (void)state;
    static char text[32 * 1000] = "time,yaw\n";
    for (int block = 0; block < 999; block++)
        snprintf(text + strlen(text), 32, "%.6f,%d\n", block * 256 / 44100.0, block);
    trajectory *path = load_text(text, NULL);
    for (size_t block = 1; block < 999; block++) {
        assert_int_equal(trajectory_pose_at(path, block * 256, 44100).yaw, block);
        assert_int_equal(trajectory_pose_at(path, block * 256 - 1, 44100).yaw, block - 1);
    }
    trajectory_free(path);
}

static void time_may_not_go_back(void **state)
{
    (void)state;
    vahd_error error;
    assert_null(load_text("time,yaw\n2,0\n\n1,0\n", &error));
    assert_non_null(strstr(error.message, "line 4: the time goes back"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_row_reached_counts),
        cmocka_unit_test(a_printed_frame_time_means_that_frame),
        cmocka_unit_test(time_may_not_go_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
