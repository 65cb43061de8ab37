/* What the files of the adaptive paradigm share: adaptive_keys.c reads the test, adaptive_tracks.c
 * keeps the tracks in the schedule, adaptive_sound.c presents a trial, and adaptive.c takes the
 * answer. */
#pragma once

#include "listening/paradigms/paradigm.h"
#include "listening/session.h"

extern const setting adaptive_keys[];
bool adaptive_read(listening_test *test, const scene *description, vahd_error *error);
bool adaptive_measure(listening_test *test, const loaded_scene *loaded, vahd_error *error);
bool adaptive_check_levels(const listening_test *test, const loaded_scene *loaded,
                           const run_state *gains, vahd_error *error);

size_t adaptive_most_trials(const listening_test *test);
void adaptive_expand(schedule *trials, size_t first, generator *chance);
void adaptive_follow(schedule *trials, size_t index, bool is_correct, bool has_fault);
json_t *adaptive_progress(const schedule *trials, size_t done, const listening_test *test);
/* The trial's track after that answer. */
staircase adaptive_outcome(const test_trial *trial, bool is_correct, bool has_fault);
void adaptive_name_track(const test_trial *trial, char *name, size_t size);

bool adaptive_present(session *self, vahd_error *error);
void adaptive_hear(session *self, const daemon_event *item);
void adaptive_silence(session *self, bool goes_on);

static inline size_t adaptive_alternatives(const adaptive_options *self)
{
    return self->is_closed_set ? self->word_count : self->intervals;
}

/* Practice stays at the start. */
static inline double adaptive_value(const test_trial *trial)
{
    return trial->track ? trial->state.value : trial->test->adaptive.rule.start;
}

/* The frame at which an interval, from 0, begins. */
static inline uint64_t interval_onset(const interval_answer *self, size_t interval)
{
    return self->onset + interval * (self->length + self->gap);
}

static inline bool adaptive_is_presented(const listening_test *test, const trial_answer *answer)
{
    const interval_answer *timing = &answer->intervals;
    return timing->onset &&
           answer->frame >= interval_onset(timing, test->adaptive.intervals - 1) + timing->length;
}
