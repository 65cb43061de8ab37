/* The trials of one participant, which follow from the test, a seed and a row alone,
 * and from which trials had a fault. */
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
} test_trial;

typedef struct {
    size_t count, room;
    test_trial *trials; /* in the order presented, with room for all attempts */
    uint64_t seed;
} schedule;

/* `row`, from 0, is that of the Latin squares. Points into `test`. Release `trials` with free(). */
bool schedule_make(schedule *self, const listening_test *test, uint64_t seed, size_t row,
                   vahd_error *error);
/* The trial at `index` had a fault. With `on-fault = repeat`, this adds another attempt at the end
 * of its task and attribute, and then gives true. */
bool schedule_note_fault(schedule *self, size_t index);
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
