/* Forced choice among intervals or words, at a value that follows the answers. */
#include "listening/paradigms/adaptive.h"

#include "listening/web/web_reply.h"

static const char *word_of(const adaptive_options *self, size_t number)
{
    const char *name = self->words[number - 1], *slash = strchr(name, '/');
    return slash ? slash + 1 : name;
}

/* In seconds, so that the page can mark the intervals by its own clock. */
static json_t *view_timing(const trial_answer *answer)
{
    const interval_answer *timing = &answer->intervals;
    if (!timing->onset)
        return json_null();
    return json_pack(
        "{sf sf sf}", "elapsed", ((double)answer->frame - (double)timing->onset) / timing->rate,
        "length", (double)timing->length / timing->rate, "gap", (double)timing->gap / timing->rate);
}

static json_t *view(const listening_test *test, const test_trial *trial, const trial_answer *answer)
{
    (void)trial;
    const adaptive_options *self = &test->adaptive;
    const interval_answer *given = &answer->intervals;
    json_t *words = json_array();
    for (size_t i = 1; i <= self->word_count; i++)
        json_array_append_new(words, json_from_bytes(word_of(self, i)));
    return json_pack(
        "{ss si so so sb so so}", "variable", adaptive_variable_names[self->variable], "intervals",
        (int)self->intervals, "words", words, "timing", view_timing(answer), "presented",
        adaptive_is_presented(test, answer), "response",
        number_or_null(given->response ? (double)given->response : NAN), "target",
        number_or_null(given->response && self->feedback ? (double)given->target : NAN));
}

/* An answer is final, since feedback may follow it. */
static bool act(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer)
{
    (void)trial;
    double response = 0;
    if (!request_says(request, "action", "answer") || answer->intervals.response ||
        !adaptive_is_presented(test, answer) ||
        !request_number(request, "response", 1, (double)adaptive_alternatives(&test->adaptive),
                        true, &response))
        return false;
    answer->intervals.response = (size_t)response;
    return true;
}

static bool is_answered(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer)
{
    (void)test, (void)trial;
    return answer->intervals.response > 0;
}

static void write_track(result_row *row, const test_trial *trial, staircase after)
{
    char name[4 * MAX_NAME];
    adaptive_name_track(trial, name, sizeof name);
    result_put_text(row, "track", name);
    if (after.reversals == trial->state.reversals)
        return;
    result_put(row, "reversal", "%zu", after.reversals);
    result_put_number(row, "counted", staircase_counts(&trial->test->adaptive.rule, after));
}

static void write_cells(result_row *row, const listening_test *test, const test_trial *trial,
                        size_t slot, const trial_answer *answer)
{
    (void)slot;
    const adaptive_options *self = &test->adaptive;
    const interval_answer *given = &answer->intervals;
    const bool is_correct = given->response == given->target;
    result_put(row, "variable", "%s", adaptive_variable_names[self->variable]);
    result_put_number(row, "value", adaptive_value(trial));
    result_put(row, "rule", "%s", self->rule_name);
    result_put(row, "alternatives", "%zu", adaptive_alternatives(self));
    result_put_number(row, "correct", is_correct);
    result_put_number(row, "level", round(100 * given->level) / 100);
    if (self->is_closed_set) {
        result_put_text(row, "stimulus", self->words[given->target - 1]);
        result_put_text(row, "target", word_of(self, given->target));
        result_put_text(row, "response", word_of(self, given->response));
    } else {
        result_put(row, "target", "%zu", given->target);
        result_put(row, "response", "%zu", given->response);
    }
    if (trial->track)
        write_track(row, trial, adaptive_outcome(trial, is_correct, answer->faults.kinds));
}

const paradigm adaptive_paradigm = {"adaptive",
                                    adaptive_keys,
                                    .answer_keys = (const char *const[]){"response", NULL},
                                    .conditions_per_trial = 1,
                                    .view = view,
                                    .act = act,
                                    .is_answered = is_answered,
                                    .write = write_cells,
                                    .read = adaptive_read,
                                    .measure = adaptive_measure,
                                    .check_levels = adaptive_check_levels,
                                    .most_trials = adaptive_most_trials,
                                    .expand = adaptive_expand,
                                    .follow = adaptive_follow,
                                    .progress = adaptive_progress,
                                    .present = adaptive_present,
                                    .hear = adaptive_hear,
                                    .silence = adaptive_silence};
