/* What the checks of `vahd doctor` share: their results, and the dialogue with the user. */
#pragma once

#include "core/error.h"

typedef enum {
    CHECK_RIGHTS,
    CHECK_SERVER,
    CHECK_LOAD,
    CHECK_EARS,
    CHECK_RATE,
    CHECK_JITTER,
    CHECK_DRIFT,
    CHECK_SIGNS,
    CHECK_TURN,
    CHECK_CALIBRATION,
    CHECK_LATENCY,
    CHECKS
} check_kind;

typedef enum {
    VERDICT_SKIPPED,
    VERDICT_PASS,
    VERDICT_FAIL,
    VERDICTS
} verdict;

extern const char *const check_names[CHECKS], *const verdict_names[VERDICTS];

typedef struct {
    verdict outcome;
    char finding[1200]; /* empty until the check is made */
    const char *remedy; /* NULL for a pass */
} check_result;

/* Start from zeros. */
typedef struct {
    check_result results[CHECKS];
    char warnings[4000];     /* lines, about the filter sets */
    char mirrored_set[1000]; /* the last of them that is about left and right */
} checkup;

/* Keeps a result and prints it. `remedy` must outlive `self`, and is dropped for a pass. */
void checkup_note(checkup *self, check_kind kind, verdict outcome, const char *remedy,
                  const char *format, ...) PRINTF_LIKE(5);
/* The same for each of the checks `first` to `last`, which could not be made. */
void checkup_skip(checkup *self, check_kind first, check_kind last, const char *cause,
                  const char *remedy);
/* The same, because the user did not take part. */
void checkup_decline(checkup *self, check_kind first, check_kind last);
size_t checkup_count(const checkup *self, verdict outcome);

static inline verdict pass_if(bool is_good)
{
    return is_good ? VERDICT_PASS : VERDICT_FAIL;
}

typedef struct {
    char text[64];
} typed_line;

/* Prints a request and waits for a line, which it gives in lower case. False if the user skips
 * with "s", if standard input has ended, or if a held signal waits to end the program. `answer` may
 * be NULL. */
bool ask(typed_line *answer, const char *format, ...) PRINTF_LIKE(2);
