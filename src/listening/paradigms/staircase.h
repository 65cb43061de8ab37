/* Up-down rules: the transformed ones of Levitt (1971), and the weighted one of Kaernbach (1991).
 * A lower value makes the task harder. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    MAX_STEP_SIZES = 8
};

typedef struct {
    size_t down, up; /* right and wrong answers in a row that move the value; one of them is 1 */
    double weight;   /* an upward step over a downward one */
    double start, lowest, highest;
    size_t step_count;
    double steps[MAX_STEP_SIZES]; /* downward */
    size_t reversals_per_step;    /* after which the next size takes over */
    size_t reversals;             /* at the last size; they count, and then the track ends */
} staircase_rule;

typedef struct {
    double value;        /* for the next trial */
    size_t right, wrong; /* in a row, at this value */
    int heading;         /* of the last step: -1, 1, or 0 before the first */
    size_t reversals;
} staircase;

/* The share of right answers at which upward and downward steps balance. */
double staircase_target(const staircase_rule *rule);
/* The track after one more answer. A step that a limit cuts short still sets the heading. */
staircase staircase_next(const staircase_rule *rule, staircase track, bool is_right);
/* Whether the track's latest reversal counts for the threshold. */
bool staircase_counts(const staircase_rule *rule, staircase track);
bool staircase_is_done(const staircase_rule *rule, staircase track);
