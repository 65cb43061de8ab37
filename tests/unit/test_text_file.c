#include "core/memory.h"
#include "text/text_file.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    const char *bytes;
    size_t size;
} sample;

#define SAMPLE(literal)                                                                            \
    {                                                                                              \
        literal, sizeof(literal) - 1                                                               \
    }

static void every_encoding_and_line_end_gives_the_same_lines(void **state)
{
    (void)state;
    static const sample samples[] = {
        SAMPLE("x\n\ny\xe2\x82\xac\n"),
        SAMPLE("x\r\n\r\ny\xe2\x82\xac"),
        SAMPLE("x\r\ry\xe2\x82\xac\r"),
        SAMPLE("x\r\r\n\r\r\ny\xe2\x82\xac\r\r\n\x1a"),
        SAMPLE("\xef\xbb\xbfx\n\n\xef\xbb\xbfy\xe2\x82\xac\n"),
        SAMPLE("x\r\n\ny\x80"),
        SAMPLE("\xff\xfex\0\n\0\n\0y\0\xac\x20"),
        SAMPLE("\xfe\xff\0x\0\n\0\n\0y\x20\xac"),
        SAMPLE("x\0\n\0\n\0y\0\xac\x20"),
        SAMPLE("\0x\0\n\0\n\0y\x20\xac"),
        SAMPLE("\xff\xfe\0\0x\0\0\0\n\0\0\0\n\0\0\0y\0\0\0\xac\x20\0\0"),
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        text_file *file = text_file_from_memory("t", samples[i].bytes, samples[i].size, NULL);
        assert_non_null(file);
        assert_int_equal(text_file_line_count(file), 3);
        assert_string_equal(text_file_line(file, 1), "x");
        assert_string_equal(text_file_line(file, 2), "");
        assert_string_equal(text_file_line(file, 3), "y\xe2\x82\xac");
        text_file_free(file);
    }
}

static void assert_refused(const text_file *file, const vahd_error *error, const char *words)
{
    assert_null(file);
    assert_int_equal(error->status, VAHD_BAD_INPUT);
    if (!strstr(error->message, words))
        fail_msg("\"%s\" lacks \"%s\"", error->message, words);
}

static void what_is_not_text_is_refused(void **state)
{
    (void)state;
    vahd_error error;
    assert_refused(text_file_from_memory("t", "time,yaw\n\0", 10, &error), &error, "t: is not a");
    assert_refused(text_file_from_memory("t", "\xff\xfex\0y", 5, &error), &error, "cut short");
    assert_refused(text_file_load("/", &error), &error, "/: cannot be read");
    assert_refused(text_file_load("no/such/file", &error), &error, "no/such/file: cannot be read");
}

static void a_stray_byte_leaves_the_other_lines_alone(void **state)
{
    (void)state;
    static const char mixed[] = "H\xc3\xb6r\r\n# 30\xb0\r\nS\xe4le \xc3";
    text_file *file = text_file_from_memory("t", mixed, sizeof mixed - 1, NULL);
    assert_string_equal(text_file_line(file, 1), "Hör");
    assert_string_equal(text_file_line(file, 2), "# 30°");
    assert_string_equal(text_file_line(file, 3), "Säle Ã");
    text_file_free(file);
    vahd_error error;
    assert_refused(text_file_from_memory("t", "\r\n\xc3\xb6\xb0", 5, &error), &error,
                   "t: line 2: mixes UTF-8");
}

static void the_limits_are_exact(void **state)
{
    (void)state;
    vahd_error error;
    char *bytes = calloc(TEXT_MAX_BYTES + 1, 1);
    assert_non_null(bytes);
    memset(bytes, 'x', TEXT_MAX_LINE + 2);
    bytes[0] = '\n';
    text_file *file = text_file_from_memory("t", bytes, TEXT_MAX_LINE + 1, NULL);
    assert_int_equal(strlen(text_file_line(file, 2)), TEXT_MAX_LINE);
    text_file_free(file);
    assert_refused(text_file_from_memory("t", bytes, TEXT_MAX_LINE + 2, &error), &error,
                   "t: line 2: is longer");
    assert_refused(text_file_from_memory("t", bytes, TEXT_MAX_BYTES + 1, &error), &error,
                   "256 MiB");
    free(bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_and_line_end_gives_the_same_lines),
        cmocka_unit_test(what_is_not_text_is_refused),
        cmocka_unit_test(a_stray_byte_leaves_the_other_lines_alone),
        cmocka_unit_test(the_limits_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
