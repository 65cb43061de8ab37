/* Pairs of conditions: a preference, an ABX, or first one and then the other. */
#include "listening/paradigms/paradigm.h"

static const char *const tasks[] = {"preference", "abx", "both", NULL};
static const char *const choice_names[] = {"a", "b", "none", NULL};

static const setting keys[] = {
    {"task", .parse = parse_choice, TEST_FIELD(task), .choices = tasks},
    {"no-difference", .parse = parse_switch, TEST_FIELD(no_difference)},
    {0},
};

static const char *task(const listening_test *test, size_t index)
{
    if (test->task == PAIRS_BOTH)
        return index < PAIRS_BOTH ? tasks[index] : NULL;
    return index == 0 ? tasks[test->task] : NULL;
}

static void arrange(test_trial *trial, generator *chance)
{
    trial->has_x = trial->task == tasks[PAIRS_ABX];
    if (trial->has_x)
        trial->slots[trial->slot_count++] = trial->slots[generator_below(chance, 2)];
}

static size_t choice_count(const listening_test *test, const test_trial *trial)
{
    return 1 + (test->no_difference && !trial->has_x ? CHOICE_NONE : CHOICE_B);
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    json_t *choices = json_array();
    for (size_t i = 0; i < choice_count(test, trial); i++)
        json_array_append_new(choices, json_string(choice_names[i]));
    return json_pack("{so ss?}", "choices", choices, "choice", choice_names[answer->choice]);
}

static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    bool is_valid = !json_object_get(request, "choice");
    for (size_t i = 0; i < choice_count(test, trial); i++)
        if (request_says(request, "choice", choice_names[i])) {
            answer->choice = (pair_choice)i;
            is_valid = true;
        }
    return is_valid && request_says(request, "action", "answer");
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    (void)test, (void)trial;
    return answer->choice != CHOICE_OPEN;
}

static void write_columns(result_row *row, const listening_test *test, const test_trial *trial,
                          size_t slot, const trial_answer *answer)
{
    (void)test, (void)slot;
    const pair_choice choice = answer->choice;
    const pair_choice x =
        trial->slots[trial->slot_count - 1] == trial->slots[0] ? CHOICE_A : CHOICE_B;
    result_put(row, "choice", "%s", choice_names[choice]);
    result_put_text(row, "chosen", choice <= CHOICE_B ? trial->slots[choice]->label : NULL);
    if (trial->has_x) {
        result_put(row, "x", "%s", choice_names[x]);
        result_put_number(row, "correct", choice == x);
    }
}

const paradigm pairs_paradigm = {"pairs",
                                 keys,
                                 .answer_keys = (const char *const[]){"choice", NULL},
                                 .conditions_per_trial = 2,
                                 .task = task,
                                 .arrange = arrange,
                                 .view = view,
                                 .act = act,
                                 .is_answered = is_answered,
                                 .write = write_columns};
