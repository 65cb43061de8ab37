#include "support/unit.h"
#include "tracking/line_parser.h"
#include "tracking/rate_meter.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    line_parser parser;
    tracker_sample last;
    double time;
    size_t samples, corrupt;
} reader;

static void feed_bytes(reader *self, const char *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        tracker_sample sample;
        const line_result result = line_parser_take(&self->parser, bytes[i], self->time, &sample);
        self->corrupt += result == LINE_CORRUPT;
        self->samples += result == LINE_SAMPLE;
        if (result == LINE_SAMPLE)
            self->last = sample;
    }
}

static void feed(reader *self, const char *text)
{
    feed_bytes(self, text, strlen(text));
}

/* `seconds` later on the host's clock. */
static heading_change feed_pose(reader *self, double seconds, frame_pose pose)
{
    char line[FRAME_LINE_SIZE];
    pose.orientation[0] = FRAME_QUATERNION_UNIT;
    self->time += seconds;
    feed_bytes(self, line, frame_format(&(tracker_frame){FRAME_POSE, .pose = pose}, line));
    return self->last.heading;
}

static size_t random_below(size_t limit)
{
    return (size_t)random_between(0, (double)limit);
}

/* Writes a random pose in the sender's own terms, and returns it. */
static quaternion write_pose(line_format format, char line[FRAME_LINE_SIZE])
{
    const angles a = {random_between(-180, 180), random_between(-90, 90),
                      random_between(-180, 180)};
    const quaternion q = quaternion_from_angles(a);
    const size_t size = FRAME_LINE_SIZE;
    tracker_frame frame = {.kind = FRAME_POSE};
    for (int i = 0; i < 4; i++)
        frame.pose.orientation[i] = (int16_t)lround(16384 * (double[]){q.w, q.x, q.y, q.z}[i]);
    if (format == FORMAT_VAHD)
        frame_format(&frame, line);
    else if (format == FORMAT_RAZOR)
        snprintf(line, size, "#YPR=%.2f,%.2f,%.2f\r\n", -a.yaw, a.pitch, a.roll);
    else if (format == FORMAT_NVSONIC)
        snprintf(line, size, "%7.4f,%7.4f,%7.4f,%7.4f;", q.w, q.x, q.y, q.z);
    else if (format == FORMAT_ADAFRUIT)
        snprintf(line, size, "Quaternion: %.4f, %.4f, %.4f, %.4f\r\n", q.w, q.x, q.y, q.z);
    else
        snprintf(line, size, "Orientation: %.2f %.2f %.2f\r\n", fmod(360 - a.yaw, 360), a.pitch,
                 -a.roll);
    return q;
}

static void assert_last_pose(const reader *self, quaternion q)
{
    const quaternion p = self->last.orientation;
    const double dot = fabs(p.w * q.w + p.x * q.x + p.y * q.y + p.z * q.z);
    assert_true(2 * degrees(acos(fmin(1, dot))) < 0.02);
}

TEST(a_stream_joined_at_any_byte_gives_only_right_poses)
{
    for (int round = 0; round < 5000; round++) {
        const line_format format = FORMAT_VAHD + round % 5;
        reader r = {0};
        for (int i = 0; i < 4; i++) {
            char line[FRAME_LINE_SIZE];
            const quaternion q = write_pose(format, line);
            const size_t before = r.samples;
            feed(&r, line + (i == 0 ? random_below(strlen(line)) : 0));
            if (r.samples > before || i >= 2)
                assert_last_pose(&r, q);
        }
        assert_int_equal(r.parser.format, format);
        assert_int_equal(r.corrupt, 0);
    }
}

TEST(noise_costs_at_most_the_line_that_follows_it)
{
    for (int round = 0; round < 2000; round++) {
        const line_format format = FORMAT_VAHD + round % 5;
        reader r = {0};
        char line[FRAME_LINE_SIZE], noise[600];
        write_pose(format, line);
        feed(&r, line);
        feed(&r, line);
        const size_t count = 8 + random_below(sizeof noise - 8);
        for (size_t i = 0; i < count; i++)
            noise[i] = (char)random_below(256);
        feed_bytes(&r, noise, count);
        feed(&r, line);
        const quaternion q = write_pose(format, line);
        feed(&r, line);
        assert_last_pose(&r, q);
        assert_true(r.corrupt > 0 && r.last.heading == HEADING_KEPT);
    }
}

TEST(a_damaged_frame_is_counted_and_never_becomes_a_pose)
{
    reader r = {0};
    feed_pose(&r, 0, (frame_pose){0});
    for (int round = 0; round < 20000; round++) {
        char line[FRAME_LINE_SIZE];
        write_pose(FORMAT_VAHD, line);
        const size_t length = strlen(line), corrupt = r.corrupt;
        char *victim = &line[random_below(length - 2)];
        *victim = (char)(*victim ^ (char)(1 + random_below(255)));
        feed_bytes(&r, line, length);
        assert_true(r.corrupt > corrupt);
    }
    assert_int_equal(r.samples, 1);
}

TEST(losses_and_time_are_followed_through_their_wraps)
{
    reader r = {0};
    uint64_t dropped = 0;
    for (uint64_t n = 0; n < 1000000;) {
        const frame_pose pose = {.sequence = (uint16_t)n, .time = (uint32_t)(n * 10000)};
        r.time = 0.01 * (double)n + random_between(0, 0.005);
        assert_int_equal(feed_pose(&r, 0, pose), HEADING_KEPT);
        assert_true(fabs(r.last.device_time - 0.01 * (double)n) < 1e-6);
        assert_int_equal(r.parser.history.lost, dropped);
        const size_t skipped = random_below(200);
        dropped += skipped;
        n += 1 + skipped;
    }
}

TEST(restarts_are_told_from_pauses)
{
    reader r = {0};
    feed_pose(&r, 0, (frame_pose){.time = 9000000});
    /* The host reads late. */
    assert_int_equal(feed_pose(&r, 3, (frame_pose){1, .time = 9010000}), HEADING_KEPT);
    /* The sensor restarts. */
    assert_int_equal(feed_pose(&r, 1, (frame_pose){2, 10010000, .epoch = 1}), HEADING_NEW);
    /* The cable is out, and the board has power of its own. */
    line_parser_restart(&r.parser);
    assert_int_equal(feed_pose(&r, 2, (frame_pose){202, 12010000, .epoch = 1}), HEADING_KEPT);
    assert_int_equal(r.parser.history.lost, 199);
    /* The board restarts, into the same epoch. */
    assert_int_equal(feed_pose(&r, 1, (frame_pose){0, 800000, .epoch = 1}), HEADING_NEW);
    line_parser_restart(&r.parser);
    assert_int_equal(feed_pose(&r, 60, (frame_pose){9, 900000, .epoch = 1}), HEADING_UNCERTAIN);
    assert_int_equal(r.parser.history.lost, 199);
}

TEST(implausible_lines_are_corrupt)
{
    static const char *const lines[] = {
        "#YPR=1,2\n",       "#YPR=1,2,3,4\n",
        "#YPR=nan,0,0\n",   "#YPR=1234,0,0\n",
        "#YPR=0,91,0\n",    "#YPR=1,2,3x\n",
        "0.5,0.5,0.5,0.1;", "1,0,0;",
        "1e308,1e308,0,0;", "Calibration: 4, 0, 0, 0\n",
        "1,0,0,0\n",        "Orientation: 1 2\n",
    };
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        reader r = {0};
        feed(&r, "\n");
        feed(&r, lines[i]);
        feed(&r, lines[i]);
        assert_true(r.samples == 0 && r.corrupt == 2);
    }
}

TEST(of_two_adafruit_forms_only_the_quaternion_counts)
{
    reader r = {0};
    for (int i = 0; i < 3; i++)
        feed(&r, "Orientation: 90, 0, 0\r\nQuaternion: 1, 0, 0, 0\r\nCalibration: 3, 2, 1, 0\r\n");
    feed(&r, "Orientation: 90, 0, 0\r\nQuaternion: 0, 0, 0, 0\r\nOrientation: 90, 0, 0\r\n");
    assert_true(r.samples == 2 && r.corrupt == 1);
    assert_last_pose(&r, QUATERNION_IDENTITY);
    assert_int_equal(r.last.calibration, 0xE4);
    feed(&r, "Quaternion: 1, 0, 0, 0\r\n");
    assert_int_equal(r.last.heading, HEADING_UNCERTAIN);
}

TEST(one_stray_line_does_not_change_the_format)
{
    reader r = {0};
    feed(&r, "#YPR=0,0,0\n#YPR=0,0,0\n0,1,0,0;#YPR=0,0,0\n0,1,0,0;");
    assert_true(r.samples == 2 && r.corrupt == 2 && r.parser.format == FORMAT_RAZOR);
    feed(&r, "0,1,0,0;");
    assert_true(r.parser.format == FORMAT_NVSONIC && r.last.heading == HEADING_UNCERTAIN);
}

TEST(rate_and_jitter_follow_the_last_two_seconds)
{
    rate_meter arrivals = {0};
    double time = 1;
    for (int i = 0; i < 400; i++)
        rate_meter_add(&arrivals, time += i < 100 ? 0.05 : i % 2 ? 0.008 : 0.012);
    assert_true(fabs(arrivals.rate - 100) < 0.3 && fabs(arrivals.jitter - 0.002) < 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stream_joined_at_any_byte_gives_only_right_poses),
        cmocka_unit_test(noise_costs_at_most_the_line_that_follows_it),
        cmocka_unit_test(a_damaged_frame_is_counted_and_never_becomes_a_pose),
        cmocka_unit_test(losses_and_time_are_followed_through_their_wraps),
        cmocka_unit_test(restarts_are_told_from_pauses),
        cmocka_unit_test(implausible_lines_are_corrupt),
        cmocka_unit_test(of_two_adafruit_forms_only_the_quaternion_counts),
        cmocka_unit_test(one_stray_line_does_not_change_the_format),
        cmocka_unit_test(rate_and_jitter_follow_the_last_two_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
