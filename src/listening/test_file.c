#include "listening/test_file.h"

#include "core/memory.h"
#include "core/number.h"
#include "listening/comma_list.h"
#include "listening/test_items.h"
#include "listening/wording.h"

#include <math.h>
#include <stdlib.h>

const char *const question_names[] = {"azimuth", "elevation", "distance", NULL};

static bool parse_questions(const setting *self, const char *text, void *field, vahd_error *error)
{
    bool *asks = field;
    char *copy = copy_text(text, error), *rest = copy;
    bool good = copy;
    memset(asks, 0, ASK_KINDS * sizeof *asks);
    for (const char *word; good && (word = comma_list_next(&rest));) {
        int index = 0;
        good = parse_choice(self, word, &index, error);
        asks[index] = true;
    }
    free(copy);
    return good;
}

static bool parse_range(const setting *self, const char *text, void *field, vahd_error *error)
{
    double ends[2];
    if (number_parse_list(text, ',', ends, 2) != 2 || ends[0] >= ends[1] ||
        fmax(-ends[0], ends[1]) > self->maximum)
        return fail_input(error, "write FROM,TO in degrees, rising and within %g of 0",
                          self->maximum);
    *(angle_range *)field = (angle_range){ends[0], ends[1]};
    return true;
}

static bool parse_scale(const setting *self, const char *text, void *field, vahd_error *error)
{
    listening_test *test = field;
    int is_fine = 0;
    const bool good = parse_choice(self, text, &is_fine, error);
    test->scale_min = is_fine ? 0 : 1;
    test->scale_max = is_fine ? 100 : 9;
    return good;
}

static bool parse_one_direction(const setting *self, const char *text, void *field,
                                vahd_error *error)
{
    direction_list list = {0};
    const bool good = parse_direction(self, text, &list, error);
    *(vahd_direction *)field = list.directions[0];
    return good;
}

static bool parse_language(const setting *self, const char *text, void *field, vahd_error *error)
{
    if (text[strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-")])
        return fail_input(error, "write a language tag, such as en, de or pt-BR");
    return parse_text(self, text, field, error);
}

static const char *const paradigms[] = {"rating", "localisation", "pairs", NULL};
static const char *const tasks[] = {"preference", "abx", "both", NULL};
static const char *const orders[] = {"random", "latin-square", "listed", NULL};
static const char *const scales[] = {"9-point", "0-100", NULL};

#define AT(member) .offset = offsetof(listening_test, member)

static const setting test_settings[] = {
    {"paradigm", .parse = parse_choice, AT(paradigm), .choices = paradigms},
    {"task", .parse = parse_choice, AT(task), .choices = tasks},
    {"order", .parse = parse_choice, AT(order), .choices = orders},
    {"attribute-order", .parse = parse_choice, AT(attribute_order), .choices = orders},
    {"repetitions", .parse = parse_count, AT(repetitions), .minimum = 1, .maximum = 1000},
    {"familiarisation", .parse = parse_count, AT(familiarisation), .maximum = 1000},
    {"scale", .parse = parse_scale, .choices = scales},
    {"ask", .parse = parse_questions, AT(asks), .choices = question_names},
    {"head-reset", .parse = parse_switch, AT(head_reset)},
    {"restart", .parse = parse_switch, AT(restart)},
    {"no-difference", .parse = parse_switch, AT(no_difference)},
    {"comments", .parse = parse_switch, AT(comments)},
    {"reference-direction", .parse = parse_one_direction, AT(reference_direction)},
    {"yaw-range", .parse = parse_range, AT(yaw_range), .maximum = 180},
    {"pitch-range", .parse = parse_range, AT(pitch_range), .maximum = 90},
    {"language", .parse = parse_language, AT(language)},
    {0},
};

static bool check_paradigm_keys(const listening_test *self, const ini_section *section,
                                vahd_error *error)
{
    static const struct {
        const char *key;
        paradigm_kind home;
    } homes[] = {{"scale", PARADIGM_RATING},
                 {"ask", PARADIGM_LOCALISATION},
                 {"reference-direction", PARADIGM_LOCALISATION},
                 {"task", PARADIGM_PAIRS},
                 {"no-difference", PARADIGM_PAIRS}};
    if (!ini_section_find(section, "paradigm"))
        return fail_ini(error, self->text, section->line,
                        "[test] has no 'paradigm'; choose rating, localisation or pairs");
    for (size_t i = 0; i < COUNT_OF(homes); i++) {
        const ini_entry *entry = ini_section_find(section, homes[i].key);
        if (entry && homes[i].home != self->paradigm)
            return fail_ini(error, self->text, entry->line,
                            "'%s' has an effect only in %s; remove it", entry->key,
                            paradigms[homes[i].home]);
    }
    return true;
}

static bool read_general(listening_test *self, direction_list *directions, vahd_error *error)
{
    ini_section *section = ini_file_find(self->text, "test");
    if (!section)
        return fail_ini(error, self->text, 0, "has no [test] section; see docs/listening/tests.md");
    const ini_entry *version = ini_section_find(section, "version");
    double number = 0;
    if (version && !(number_parse(version->value, &number) && number == TEST_VERSION))
        return fail_ini(error, self->text, version->line,
                        "the test has version '%.20s', and this vahd reads %d; update vahd",
                        version->value, TEST_VERSION);
    static const setting versions[] = {{"version", .parse = parse_number, .maximum = TEST_VERSION},
                                       {0}};
    const setting_group groups[] = {
        {test_settings, self}, {test_item_defaults, directions}, {versions, &number}, {0}};
    if (!ini_section_apply(self->text, section, groups, error))
        return false;
    /* A source that moved while it played would be easier to find. */
    self->restart = self->restart || self->paradigm == PARADIGM_LOCALISATION;
    return check_paradigm_keys(self, section, error);
}

bool test_file_is_test(const scene *plan)
{
    return ini_file_find(plan->text, "test") || ini_file_find(plan->text, "item") ||
           ini_file_find(plan->text, "attribute") || ini_file_find(plan->text, "wording");
}

listening_test *test_file_read(const scene *plan, vahd_error *error)
{
    listening_test *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (listening_test){.attribute_order = ORDER_LISTED,
                             .repetitions = 1,
                             .scale_min = 1,
                             .scale_max = 9,
                             .asks = {true, true, true},
                             .head_reset = true,
                             .no_difference = true,
                             .yaw_range = {NAN, NAN},
                             .pitch_range = {NAN, NAN},
                             .button = plan->button,
                             .language = "en"};
    direction_list directions = {0};
    if ((self->text = ini_file_copy(plan->text, error)) && read_general(self, &directions, error) &&
        test_items_read(self, plan, &directions, error) && wording_read(self, error))
        return self;
    test_file_free(self);
    return NULL;
}

void test_file_free(listening_test *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->attribute_count; i++) {
        json_decref(self->attributes[i].view);
        json_decref(self->attributes[i].labels);
    }
    json_decref(self->wording);
    json_decref(self->labels);
    json_decref(self->letters);
    ini_file_free(self->text);
    free(self->items);
    free(self);
}
