/* The keys of an adaptive test. See docs/listening/adaptive.md. */
#pragma once

#include "listening/paradigms/staircase.h"

enum {
    MAX_INTERVALS = 9, /* one digit key for each */
    MAX_WORDS = 64
};

typedef enum {
    VARIABLE_LEVEL,
    VARIABLE_SNR,
    VARIABLE_DIRECTION,
    VARIABLE_TRACKER_DELAY
} adaptive_variable;

/* Ends with NULL. */
extern const char *const adaptive_variable_names[];

typedef struct {
    adaptive_variable variable;
    staircase_rule rule;
    char rule_name[32];
    const char *unit;
    size_t intervals, max_trials; /* of a trial; of a track */
    double gap;                   /* seconds before each interval */
    double rove, rove_direction;  /* whole ranges, in dB and degrees */
    bool feedback, interleave, is_closed_set;
    const char *masker; /* a stimulus, or NULL */
    bool is_masker_running;
    double masker_seconds; /* known once the scene is loaded */
    size_t word_count;
    const char *words[MAX_WORDS]; /* the stimuli of a closed set */
} adaptive_options;
