/* Everything in which one paradigm differs from another. To add one, write its file in this folder,
 * list it in `paradigms` (test_file.c), and give it a page. Paradigms may share keys and columns.
 */
#pragma once

#include "daemon/status.h"
#include "listening/result_rows.h"

#include <math.h>
#include <string.h>

struct session;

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
    /* The rating of a trial needs its reference to have been heard. */
    bool needs_reference;
    /* A switch between sounds is a short pause, after which the stimulus goes on from its place. */
    bool keeps_place;
    /* A random order mixes the repetitions, so that the end of one cannot be predicted. */
    bool mixes_repetitions;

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
    /* Writes its cells of the row for `slot`. It comes last, and so may replace common ones. */
    void (*write)(result_row *row, const listening_test *test, const test_trial *trial, size_t slot,
                  const trial_answer *answer);

    /* The rest is optional. These finish the test: once its keys and items are read, once the scene
     * is loaded, and once the gains of the run are known. */
    bool (*read)(listening_test *test, const scene *description, vahd_error *error);
    bool (*measure)(listening_test *test, const loaded_scene *loaded, vahd_error *error);
    bool (*check_levels)(const listening_test *test, const loaded_scene *loaded,
                         const run_state *gains, vahd_error *error);

    /* For trials that depend on earlier answers. `expand` turns each trial of a repetition, from
     * `first` on, into a track of `most_trials`. `follow` adapts the schedule to a saved answer.
     * `progress` gives the members that it adds to the experimenter's view. */
    size_t (*most_trials)(const listening_test *test);
    void (*expand)(schedule *trials, size_t first, generator *chance);
    void (*follow)(schedule *trials, size_t index, bool is_correct, bool has_fault);
    json_t *(*progress)(const schedule *trials, size_t done, const listening_test *test);

    /* For a paradigm that plays sounds of its own. `present` replaces the action "play". Until
     * `silence` has ended them, `hear` gets the daemon's events. `goes_on` is true between two
     * trials that follow each other directly. */
    bool (*present)(struct session *self, vahd_error *error);
    void (*hear)(struct session *self, const daemon_event *item);
    void (*silence)(struct session *self, bool goes_on);
} paradigm;

extern const paradigm rating_paradigm, localisation_paradigm, pairs_paradigm;
extern const paradigm adaptive_paradigm, mushra_paradigm, yes_no_paradigm;
/* Ends with NULL. */
extern const paradigm *const paradigms[];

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
