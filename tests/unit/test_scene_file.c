#include "support/scene_text.h"
#include "support/unit.h"

#include <string.h>

static scene *read_scene(const char *text)
{
    vahd_error error = {0};
    scene *description = scene_from_bytes(text, strlen(text), "/lab", &error);
    assert_string_equal(error.message, "");
    assert_true(scene_reads_back(description));
    return description;
}

TEST(spellings_mean_the_same)
{
    scene *description =
        read_scene("; note\r\n [Condition  Room A ] # b\r\nFILTERS=sets\\a#1.sofa ; c\r\n"
                   "\tSwap_Ears = Yes\r\ngain = -1,5\r\nheadphones = \"/a \"\"b\"\" #c\" # d");
    const condition_options *options = &description->conditions->rendering;
    assert_string_equal(description->conditions->name, "Room A");
    assert_string_equal(options->set.path, "/lab/sets/a#1.sofa");
    assert_string_equal(options->headphones, "/a \"b\" #c");
    assert_true(options->set.swap_ears && options->gain == -1.5);
    scene_free(description);
}

TEST(no_break_spaces_are_blanks_outside_quotes)
{
    scene *description = read_scene("\u00a0\n[condition\u00a0a]\ngain\u00a0=\u00a0-6\u00a0# dB\n"
                                    "filters = \"/a\u00a0b\"");
    assert_true(description->conditions->rendering.gain == -6);
    assert_string_equal(description->conditions->rendering.set.path, "/a\u00a0b");
    scene_free(description);
}

TEST(the_scene_gives_defaults_wherever_it_stands)
{
    scene *description = read_scene("[condition a]\nfilters=x\n[condition b]\nfilters=x\nfade=7\n"
                                    "headphones=none\n[condition c]\nspeakers=3\n"
                                    "[scene]\nfade=64\nheadphones=h.wav\n");
    const scene_condition *all = description->conditions;
    assert_true(all[0].rendering.fade == 64 && all[1].rendering.fade == 7);
    assert_string_equal(all[0].rendering.headphones, "/lab/h.wav");
    assert_true(!all[1].rendering.headphones && !all[2].rendering.headphones);
    assert_true(all[0].reference == 3 && all[1].reference == 3 && all[2].reference == 0);
    assert_int_equal(description->file_count, 2);
    scene_free(description);
}

static size_t random_below(size_t count)
{
    return (size_t)random_between(0, (double)count);
}

/* Fills `path` with what is hardest to quote, and prints it as a value. */
static void print_random_path(FILE *stream, char path[static 16])
{
    static const char letters[] = "ab \t\"#;=[],'";
    const size_t length = 2 + random_below(14);
    path[0] = '/';
    fputs("\"/", stream);
    for (size_t i = 1; i < length; i++) {
        path[i] = letters[random_below(sizeof letters - 1)];
        fprintf(stream, path[i] == '"' ? "\"%c" : "%c", path[i]);
    }
    path[length] = 0;
    fputs("\"\n", stream);
}

TEST(random_scenes_hold_their_values_and_read_back)
{
    for (int round = 0; round < 300; round++) {
        char *text = NULL, paths[6][16];
        double gains[6];
        size_t size = 0;
        const size_t count = 1 + random_below(6), first = random_below(count);
        FILE *stream = open_memstream(&text, &size);
        for (size_t i = 0; i < count; i++) {
            gains[i] = random_between(MIN_GAIN, MAX_GAIN);
            fprintf(stream,
                    "[stimulus s #%zu]\nnoise=pink\nburst=%g\n[condition c;%zu]\ngain=%.17g\n", i,
                    random_between(0.01, 9), i, gains[i]);
            for (size_t k = random_below(3); k > 0; k--)
                fprintf(stream, "source=%g, %g\n", random_between(-180, 180),
                        random_between(-90, 90));
            fprintf(stream, "reference=c;%zu\nfilters=", count - 1 - i);
            print_random_path(stream, paths[i]);
        }
        fprintf(stream, "[scene]\nstimulus=\"s #%zu\"\n", first);
        fclose(stream);
        scene *description = read_scene(text);
        assert_true(description->condition_count == count &&
                    description->first_stimulus == first + 1);
        for (size_t i = 0; i < count; i++) {
            assert_string_equal(description->conditions[i].rendering.set.path, paths[i]);
            assert_true(description->conditions[i].rendering.gain == gains[i]);
            assert_int_equal(description->conditions[i].reference, count - i);
        }
        scene_free(description);
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_mean_the_same),
        cmocka_unit_test(no_break_spaces_are_blanks_outside_quotes),
        cmocka_unit_test(the_scene_gives_defaults_wherever_it_stands),
        cmocka_unit_test(random_scenes_hold_their_values_and_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
