/* Rating: all conditions of an item side by side, each on a scale. */
#include "listening/paradigms/paradigm.h"

static bool parse_scale(const setting *self, const char *text, void *field, vahd_error *error)
{
    listening_test *test = field;
    int is_fine = 0;
    const bool good = parse_choice(self, text, &is_fine, error);
    test->scale_min = is_fine ? 0 : 1;
    test->scale_max = is_fine ? 100 : 9;
    return good;
}

static const char *const scales[] = {"9-point", "0-100", NULL};
static const setting keys[] = {{"scale", .parse = parse_scale, .choices = scales}, {0}};

static void arrange(test_trial *trial, generator *chance)
{
    size_t order[MAX_SLOTS];
    order_fill(ORDER_RANDOM, chance, 0, order, trial->slot_count);
    for (size_t i = 0; i < trial->slot_count; i++)
        trial->slots[i] = &trial->item->conditions[order[i]];
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    (void)answer;
    return json_pack("{s{si si si so}}", "scale", "min", test->scale_min, "max", test->scale_max,
                     "step", 1, "labels",
                     json_deep_copy(trial->attribute ? trial->attribute->labels : test->labels));
}

/* Ties keep their order, and unrated slots come last. */
static void sort(size_t *shown, const double *ratings, size_t count)
{
    for (size_t i = 1; i < count; i++)
        for (size_t k = i; k > 0 && ratings[shown[k]] > fmax(-1, ratings[shown[k - 1]]); k--) {
            const size_t rising = shown[k];
            shown[k] = shown[k - 1];
            shown[k - 1] = rising;
        }
}

static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    double slot = 0;
    if (request_says(request, "action", "rate"))
        return request_number(request, "slot", 0, (double)trial->slot_count - 1, true, &slot) &&
               request_number(request, "value", test->scale_min, test->scale_max, true,
                              &answer->ratings[(size_t)slot]);
    if (!request_says(request, "action", "sort"))
        return request_says(request, "action", "answer");
    sort(answer->shown, answer->ratings, trial->slot_count);
    return true;
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    (void)test;
    for (size_t i = 0; i < trial->slot_count; i++)
        if (isnan(answer->ratings[i]))
            return false;
    return true;
}

static void write_columns(result_row *row, const listening_test *test, const test_trial *trial,
                          size_t slot, const trial_answer *answer)
{
    result_put(row, "slot", "%c", trial_slot_letter(trial, slot));
    result_put_number(row, "rating", answer->ratings[slot]);
    result_put_number(row, "scale_min", test->scale_min);
    result_put_number(row, "scale_max", test->scale_max);
}

const paradigm rating_paradigm = {"rating",
                                  keys,
                                  .answer_keys = (const char *const[]){NULL},
                                  .needs_reference = true,
                                  .arrange = arrange,
                                  .view = view,
                                  .act = act,
                                  .is_answered = is_answered,
                                  .write = write_columns};
