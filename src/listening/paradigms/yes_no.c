/* Yes-no: one sound, and a question such as "is it real?" (Lindau and Weinzierl 2012). */
#include "core/memory.h"
#include "listening/comma_list.h"
#include "listening/paradigms/paradigm.h"

#include <stdlib.h>

/* In the order of CHOICE_A and CHOICE_B. */
static const char *const responses[] = {"yes", "no"};

/* The names are looked up once there are items. */
static bool parse_later(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)field;
    const char *unused = NULL;
    return parse_text(self, text, (void *)&unused, error);
}

static const setting keys[] = {
    {"yes", .parse = parse_later},
    {"max-plays", .parse = parse_count, TEST_FIELD(max_plays), .minimum = 1, .maximum = 1000},
    {0},
};

static bool mark_signal(listening_test *test, const char *label, size_t line, vahd_error *error)
{
    nearest_name nearest = {.typed = label};
    bool is_found = false;
    for (test_item *item = test->items; item < test->items + test->item_count; item++)
        for (test_condition *each = item->conditions; each < item->conditions + item->count;
             each++) {
            nearest_name_offer(&nearest, each->label);
            if (strcmp(each->label, label) == 0)
                is_found = each->is_signal = true;
        }
    return is_found || fail_ini(error, test->text, line,
                                "no trial has the condition '%.200s'; the nearest is '%s'", label,
                                nearest.name ? nearest.name : "");
}

static bool has_noise_trial(const listening_test *test)
{
    for (const test_item *item = test->items; item < test->items + test->item_count; item++)
        for (size_t i = 0; i < item->count; i++)
            if (!item->conditions[i].is_signal)
                return true;
    return false;
}

static bool mark_signals(listening_test *test, const scene *description, vahd_error *error)
{
    (void)description;
    const ini_section *general = ini_file_find(test->text, "test");
    const ini_entry *entry = ini_section_find(general, "yes");
    if (!entry)
        return fail_ini(error, test->text, general->line,
                        "nothing says when yes is right; list those conditions in 'yes'");
    char *copy = copy_text(entry->value, error), *rest = copy;
    bool good = copy;
    for (const char *label; good && (label = comma_list_next(&rest));)
        good = mark_signal(test, label, entry->line, error);
    free(copy);
    return good && (has_noise_trial(test) ||
                    fail_ini(error, test->text, entry->line,
                             "yes is right in every trial; add a condition for which no is"));
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    (void)trial;
    return json_pack(
        "{ss? so}", "choice", answer->choice == CHOICE_OPEN ? NULL : responses[answer->choice],
        "plays_left",
        number_or_null(test->max_plays ? (double)(test->max_plays - answer->plays[0]) : NAN));
}

static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    (void)test;
    (void)trial;
    if (request_says(request, "choice", responses[CHOICE_A]))
        answer->choice = CHOICE_A;
    else if (request_says(request, "choice", responses[CHOICE_B]))
        answer->choice = CHOICE_B;
    else if (json_object_get(request, "choice"))
        return false;
    return request_says(request, "action", "answer");
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    (void)test;
    (void)trial;
    return answer->choice != CHOICE_OPEN;
}

static void write_columns(result_row *row, const listening_test *test, const test_trial *trial,
                          size_t slot, const trial_answer *answer)
{
    (void)test;
    const bool is_signal = trial->slots[slot]->is_signal;
    result_put_number(row, "signal", is_signal);
    result_put(row, "response", "%s", responses[answer->choice]);
    result_put_number(row, "correct", is_signal == (answer->choice == CHOICE_A));
}

const paradigm yes_no_paradigm = {"yes-no",
                                  keys,
                                  .answer_keys = (const char *const[]){"choice", NULL},
                                  .conditions_per_trial = 1,
                                  .mixes_repetitions = true,
                                  .read = mark_signals,
                                  .view = view,
                                  .act = act,
                                  .is_answered = is_answered,
                                  .write = write_columns};
