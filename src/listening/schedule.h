/* The trials of one participant, which follow from the test, a seed and a row alone,
 * from which trials had a fault, and in an adaptive test from the answers. */
#pragma once

#include "listening/test_file.h"
#include "log/checksum.h"

enum {
    MAX_TRIALS = 100000,
    MAX_ATTEMPTS = 3 /* at one trial, so that a lasting fault cannot keep the test from ending */
};

typedef struct {
    const char *task;                /* as the pages and the results name it */
    const test_attribute *attribute; /* or NULL */
    const test_item *item;
    const listening_test *test; /* its part */
    size_t number, attempt;     /* from 1 */
    size_t repetition;          /* from 1; 0 for familiarisation */
    size_t rows;                /* in the results */
    bool has_x;                 /* the last slot hides one of the others, and is called X */
    size_t slot_count;
    const test_condition *slots[MAX_SLOTS];

    /* In an adaptive test. */
    size_t track, last_track; /* from 1, its own and the last of its repetition; 0 in practice */
    staircase state, outcome; /* of the track before the answer, and after it */
    bool is_correct;
} test_trial;

typedef struct {
    size_t count, room;
    test_trial *trials; /* in the order presented, with room for all attempts */
    uint64_t seed;
    bool has_tracks; /* so that `count` is an upper bound, which falls as they end */
} schedule;

/* `row`, from 0, is that of the Latin squares. Points into `test`. Release `trials` with free(). */
bool schedule_make(schedule *self, const listening_test *test, uint64_t seed, size_t row,
                   vahd_error *error);
/* Takes in the saved answer to the trial at `index`. After a fault with `on-fault = repeat`, a
 * track stays at its value, and any other trial gets another attempt at the end of its task and
 * attribute. It then gives true. */
bool schedule_follow(schedule *self, size_t index, bool is_correct, bool has_fault);
/* Differs if any trial does. */
checksum schedule_checksum(const schedule *self);

static inline bool trial_slot_is_x(const test_trial *self, size_t slot)
{
    return self->has_x && slot == self->slot_count - 1;
}

/* In the results and the log, whatever the page calls it. */
static inline char trial_slot_letter(const test_trial *self, size_t slot)
{
    return (char)(trial_slot_is_x(self, slot) ? 'X' : 'A' + slot);
}
