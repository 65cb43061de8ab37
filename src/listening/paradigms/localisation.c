/* Localisation: one sound, whose direction and distance the participant shows. */
#include "core/memory.h"
#include "listening/comma_list.h"
#include "listening/paradigms/paradigm.h"

#include <stdlib.h>

static const char *const question_names[] = {"azimuth", "elevation", "distance", NULL};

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

static bool parse_one_direction(const setting *self, const char *text, void *field,
                                vahd_error *error)
{
    direction_list list = {0};
    const bool good = parse_direction(self, text, &list, error);
    *(vahd_direction *)field = list.directions[0];
    return good;
}

static const setting keys[] = {
    {"pointing", .parse = parse_switch, TEST_FIELD(points)},
    {"ask", .parse = parse_questions, TEST_FIELD(asks), .choices = question_names},
    {"reference-direction", .parse = parse_one_direction, TEST_FIELD(reference_direction)},
    {0},
};

static bool check_pointing(listening_test *test, const scene *description, vahd_error *error)
{
    (void)description;
    const ini_entry *entry = ini_section_find(ini_file_find(test->text, "test"), "pointing");
    if (test->points && test->button != BUTTON_REPORT)
        return fail_ini(error, test->text, entry->line,
                        "pointing needs the tracker's button; remove 'button' from [scene]");
    return !test->points || test->asks[ASK_AZIMUTH] || test->asks[ASK_ELEVATION] ||
           fail_ini(error, test->text, entry->line,
                    "pointing gives a direction; add azimuth or elevation to 'ask'");
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    (void)trial;
    json_t *members = json_pack("{s[] sb}", "ask", "pointing", test->points);
    for (size_t i = 0; i < ASK_KINDS; i++) {
        if (test->asks[i])
            json_array_append_new(json_object_get(members, "ask"), json_string(question_names[i]));
        json_object_set_new(members, question_names[i], number_or_null(answer->place[i]));
    }
    return members;
}

static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    (void)trial;
    static const double lowest[] = {-180, -90, 0}, highest[] = {180, 90, 4};
    for (size_t i = 0; i < ASK_KINDS; i++)
        if (json_object_get(request, question_names[i]) &&
            !(test->asks[i] && (!test->points || i == ASK_DISTANCE) &&
              request_number(request, question_names[i], lowest[i], highest[i], i == ASK_DISTANCE,
                             &answer->place[i])))
            return false;
    return request_says(request, "action", "answer");
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    (void)trial;
    for (size_t i = 0; i < ASK_KINDS; i++)
        if (test->asks[i] && isnan(answer->place[i]))
            return false;
    return true;
}

static void write_columns(result_row *row, const listening_test *test, const test_trial *trial,
                          size_t slot, const trial_answer *answer)
{
    (void)test;
    result_put_number(row, "target_azimuth", remainder(trial->slots[slot]->target.azimuth, 360));
    result_put_number(row, "target_elevation", trial->slots[slot]->target.elevation);
    result_put_number(row, "target_distance", trial->item->target_distance);
    for (size_t i = 0; i < ASK_KINDS; i++)
        result_put_number(row, question_names[i], answer->place[i]);
}

const paradigm localisation_paradigm = {"localisation",
                                        keys,
                                        question_names,
                                        .conditions_per_trial = 1,
                                        .has_target = true,
                                        .view = view,
                                        .act = act,
                                        .is_answered = is_answered,
                                        .write = write_columns,
                                        .read = check_pointing};
