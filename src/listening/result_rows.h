/* The rows of results.csv. See docs/listening/results.md. */
#pragma once

#include "daemon/faults.h"
#include "listening/schedule.h"

#define RESULTS_COLUMNS_1                                                                          \
    "version,subject,paradigm,trial,familiarisation,repetition,attribute,item,stimulus,condition," \
    "condition_b,reference,slot,rating,scale_min,scale_max,target_azimuth,target_elevation,"       \
    "target_distance,azimuth,elevation,distance,choice,chosen,x,correct,tracking,plays,seconds,"   \
    "log,start_frame,end_frame,xruns,tracker_losses,time,comment"
#define RESULTS_HEADER                                                                             \
    RESULTS_COLUMNS_1                                                                              \
    ",level,faults,pose_gap,changes,attempt,part,position,listened,"                               \
    "reference_listened,role,signal,response,track,variable,value,rule,alternatives,target,"       \
    "reversal,counted\n"

enum {
    RESULTS_VERSION = 2,
    MAX_COMMENT = 1000, /* bytes */
    ROW_START_BYTES = 128
};

typedef enum {
    CHOICE_A,
    CHOICE_B,
    CHOICE_NONE,
    CHOICE_OPEN
} pair_choice;

/* A presentation of an adaptive trial. Times are in frames. */
typedef struct {
    size_t target, response; /* an interval or a word, from 1; the response is 0 until given */
    size_t prepared;         /* intervals whose settings have been sent */
    uint64_t onset;          /* of the first interval; 0 unless the presentation has started */
    uint64_t length, gap;
    double rate;
    double azimuth;     /* of the intervals without the target */
    double gain, level; /* dB: of the run, and of the target as played */
    generator chance;
} interval_answer;

/* Numbers that have not been given are NaN. */
typedef struct {
    double ratings[MAX_SLOTS], place[ASK_KINDS];
    pair_choice choice;
    char comment[MAX_COMMENT + 1];
    size_t plays[MAX_SLOTS];
    size_t shown[MAX_SLOTS]; /* the slots, in their order on the page */
    /* The reference comes after the slots. */
    double listened[MAX_SLOTS + 1]; /* seconds */
    bool has_ended[MAX_SLOTS + 1];  /* it has played to its end */
    bool is_reference_played;
    size_t selected;  /* the sound that was asked for last; more than MAX_SLOTS before the first */
    double region[2]; /* the part that is repeated, in seconds; zeros for none */
    bool is_refused[MAX_SLOTS + 1]; /* by max-level; the trial can be answered without it */
    interval_answer intervals;
    uint64_t frame; /* the latest that the daemon has rendered */

    double seconds;
    const char *log; /* or NULL */
    uint64_t start_frame, end_frame;
    size_t xruns, tracker_losses;
    double gain; /* dB: what the run adds to the `level` of a test_condition */
    fault_record faults;
    const char *changes; /* or NULL */
} trial_answer;

/* A row while it is written. `column` is a name in RESULTS_HEADER. A cell that is not written
 * stays empty, and one that is written twice keeps the later value. */
typedef struct result_row result_row;
/* In quotes. NULL or "" empties the cell. */
void result_put_text(result_row *row, const char *column, const char *text);
/* NaN empties the cell. */
void result_put_number(result_row *row, const char *column, double value);
/* As for printf, without quotes: for vahd's own words, which have no commas. */
__attribute__((format(printf, 3, 4))) void result_put(result_row *row, const char *column,
                                                      const char *format, ...);

/* How each row of a trial goes on after its version. `index` is from 0. */
void result_row_start(const char *subject, const schedule *trials, size_t index,
                      char start[ROW_START_BYTES]);
/* Calls schedule_follow with what the trial's saved rows say, so that a resumed test takes the same
 * course as one that was never stopped. */
bool result_rows_follow(const char *rows, schedule *trials, size_t index);
/* All rows of a trial. Release them with free(). */
char *result_rows_format(const char *subject, const listening_test *test, const schedule *trials,
                         size_t index, const trial_answer *answer, vahd_error *error);
