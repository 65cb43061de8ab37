/* Everything in which one paradigm differs from another. To add one, write its file in this folder,
 * list it in `paradigms` (test_file.c), add its columns to RESULTS_HEADER, and give it a page. */
#pragma once

#include "listening/result_rows.h"
#include "log/log_row.h"

#include <math.h>
#include <string.h>

typedef struct paradigm {
    const char *name;
    const setting *keys;            /* its own in [test], with offsets into listening_test */
    const char *const *answer_keys; /* its own in the action "answer", ending with NULL */
    /* With 1 or 2, each condition or each pair of an item makes a trial with one row of results.
     * With 0, a trial has all conditions of an item, each with its own letter and row. */
    size_t conditions_per_trial;
    /* The participant locates the sound. Each condition then needs a target, every sound starts
     * from its beginning, and the reference plays from `reference-direction`. */
    bool has_target;
    /* Its columns in the results. They follow those of the paradigm before it in `paradigms`. */
    size_t columns;

    /* Optional. Names the task that runs as number `index`, or gives NULL after the last. Without
     * it there is one task, named as the paradigm is. */
    const char *(*task)(const listening_test *test, size_t index);
    /* Optional. Shuffles or adds slots once the trial's conditions are chosen. */
    void (*arrange)(test_trial *trial, generator *chance);
    /* Gives the members that it adds to the page's view of a trial. They must not tell the
     * conditions. */
    json_t *(*view)(const listening_test *test, const test_trial *trial,
                    const trial_answer *answer);
    /* Takes a request from the page into `answer`. False if the request is wrong. */
    bool (*act)(const listening_test *test, const test_trial *trial, const json_t *request,
                trial_answer *answer);
    bool (*is_answered)(const listening_test *test, const test_trial *trial,
                        const trial_answer *answer);
    /* Writes its columns of the row for `slot`, each after a comma. */
    void (*write)(FILE *row, const listening_test *test, const test_trial *trial, size_t slot,
                  const trial_answer *answer);
} paradigm;

extern const paradigm rating_paradigm, localisation_paradigm, pairs_paradigm;
/* Ends with NULL. */
extern const paradigm *const paradigms[];

static inline void result_put_text(FILE *row, const char *text)
{
    char clean[MAX_COMMENT + 1], quoted[2 * sizeof clean + 2];
    fputc(',', row);
    if (!text || !*text)
        return;
    snprintf(clean, sizeof clean, "%s", text);
    fwrite(quoted, 1, (size_t)(log_text_quote(quoted, clean) - quoted), row);
}

static inline void result_put_number(FILE *row, double value)
{
    fputc(',', row);
    if (!isnan(value))
        fprintf(row, "%.15g", value + 0.0); /* which turns -0 into 0 */
}

#define TEST_FIELD(member) .offset = offsetof(listening_test, member)

static inline bool request_says(const json_t *request, const char *key, const char *word)
{
    const char *text = json_string_value(json_object_get(request, key));
    return text && strcmp(text, word) == 0;
}

static inline bool request_number(const json_t *request, const char *key, double lowest,
                                  double highest, bool is_whole, double *number)
{
    const json_t *value = json_object_get(request, key);
    *number = json_number_value(value);
    return json_is_number(value) && *number >= lowest && *number <= highest &&
           (!is_whole || *number == floor(*number));
}

static inline json_t *number_or_null(double value)
{
    if (isnan(value))
        return json_null();
    return value == floor(value) ? json_integer((json_int_t)value) : json_real(value);
}
