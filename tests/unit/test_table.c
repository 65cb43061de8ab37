#include "core/memory.h"
#include "text/table.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

static table *read_text(const char *text, vahd_error *error)
{
    static const table_unit seconds[] = {{"s", 1}, {"min", 60}, {0}};
    static const table_column columns[] = {
        {"time", seconds, false}, {"yaw", NULL, false}, {"pitch", NULL, true}};
    text_file *file = text_file_from_memory("t.csv", text, strlen(text), error);
    table *numbers = table_read(file, columns, COUNT_OF(columns), error);
    text_file_free(file);
    return numbers;
}

static void every_dialect_gives_the_same_numbers(void **state)
{
    (void)state;
    static const double expected[] = {0, -7.5, 0, 1.125, 30, 0};
    static const char *const texts[] = {
        "time,yaw\n0,-7.5\n1.125,30",
        "time [min],yaw\n0,-7.5\n0.01875,30",
        "time_min,time_s,yaw\n7,0,-7.5\n8,1.125,30",
        "time\tyaw\tpitch\n0\t-7,5\t0\n1,125\t30\t0\n",
        "sep=;\nTime (s);YAW;\n0;-7,5;\n;;\n1,125;3E+01;\n",
        "\"time\",\"yaw\"\n\"0\",\"-7,5\"\n\"1,125\" , \"30\"\n",
        "yaw , note, time_s\n-7.5,\"a, \"\"b\"\"\nc\",0\n\n+30,5\" disc,1.125\n",
        "Yaw over time\n\n# time,yaw,pitch\ntime,yaw\n0,-7.5 # right\n# 1,2\n1.125,30\n",
        "# time yaw\n0.0e+00  -7.5e+00 # right\n  1.125\t30\n",
        ",time,yaw,switch\n0,0,\u22127.5,on\n1,1.125\xc2\xa0,30\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        vahd_error error;
        table *numbers = read_text(texts[i], &error);
        if (!numbers) {
            fail_msg("text %zu: %s", i, error.message);
            return;
        }
        assert_int_equal(numbers->rows, 2);
        assert_memory_equal(numbers->values, expected, sizeof expected);
        table_free(numbers);
    }
}

static void faults_are_named_with_their_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "t.csv: is empty; start it with the line time,yaw,pitch"},
        {"0,10\n1,20\n", "has no header"},
        {"0,10\ntime,yaw\n1,20\n", "has no header"},
        {"time,yaw\n\n", "has no rows"},
        {"time,azimuth\n0,1\n", "line 1: the header has no column \"yaw\""},
        {"time,yaw,ptich\n0,1,2\n", "line 1: the column \"ptich\" looks like pitch"},
        {"time,yaw,headPitch\n0,1,2\n", "\"headPitch\" looks like pitch"},
        {"# time,yaw\ntime (ms),yaw\n0,1\n", "line 2: "},
        {"time (ms),yaw\n0,1\n", "give it in s"},
        {"time,yaw,Yaw\n0,1,2\n", "two columns are named yaw"},
        {"time,yaw\n0,1\n0,5,10\n", "line 3: has 3 cells but the header has 2"},
        {"n time yaw x\n0 1 2\n", "line 2: has 3 cells"},
        {"time,yaw,pitch\n0,1,\n", "line 2: pitch has no value"},
        {"time,yaw\r\n\r\n0,nan\r\n", "line 3: yaw is \"nan\""},
        {"time,yaw\n0,1e999\n", "not a finite number"},
        {"time,yaw\n0,1\n#N/A,2\n", "line 3: time is \"#N/A\""},
        {"time;yaw\n1.000;2\n1001;2,5\n", "line 3: a number has a comma but one on line 2"},
        {"time\tyaw\n1,250\t2\n", "line 2: the comma in a number may mark"},
        {"time,yaw,note\n0,1,\"a\n1,2,b\n", "line 2: a quote is never closed"},
        {"time,yaw,note\n0,1,\"a\n1,2,\"b\n", "line 2: text follows a closing quote"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        vahd_error error;
        assert_null(read_text(cases[i][0], &error));
        assert_int_equal(error.status, VAHD_BAD_INPUT);
        if (!strstr(error.message, cases[i][1]))
            fail_msg("\"%s\" lacks \"%s\"", error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_dialect_gives_the_same_numbers),
        cmocka_unit_test(faults_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
