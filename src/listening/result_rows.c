#include "listening/result_rows.h"

#include "listening/paradigms/paradigm.h"
#include "log/log_folder.h"

#include <math.h>
#include <stdlib.h>

static void put_names(FILE *row, const listening_test *test, const test_trial *trial,
                      const test_condition *judged)
{
    fprintf(row, "%d,%zu", trial->repetition == 0, trial->repetition);
    result_put_text(row, trial->attribute ? trial->attribute->name : NULL);
    result_put_text(row, trial->item->name);
    result_put_text(row, trial->item->stimulus);
    result_put_text(row, judged->label);
    result_put_text(row, test->paradigm->conditions_per_trial == 2 ? trial->slots[1]->label : NULL);
    result_put_text(row, trial->item->reference);
}

static void put_circumstances(FILE *row, const trial_answer *answer, utc_time now)
{
    fprintf(row, ",%.3f,%s", answer->seconds, answer->log ? answer->log : "");
    result_put_number(row, (double)answer->start_frame);
    result_put_number(row, (double)answer->end_frame);
    fprintf(row, ",%zu,%zu,%s", answer->xruns, answer->tracker_losses, now.text);
    result_put_text(row, answer->comment);
}

static void put_validity(FILE *row, const test_trial *trial, size_t slot,
                         const trial_answer *answer)
{
    const double gap = answer->faults.pose_gap;
    result_put_number(row, round(100 * (trial->slots[slot]->level + answer->gain)) / 100);
    fprintf(row, ",%s", faults_name(answer->faults.kinds).text);
    result_put_number(row, gap > 0 ? round(1e4 * gap) / 10 : NAN);
    result_put_text(row, answer->changes);
    fprintf(row, ",%zu\n", trial->attempt);
}

static size_t plays_in_row(const test_trial *trial, size_t slot, const trial_answer *answer)
{
    size_t all = 0;
    for (size_t i = 0; i < trial->slot_count; i++)
        all += answer->plays[i];
    return trial->rows == trial->slot_count ? answer->plays[slot] : all;
}

void result_row_start(const char *subject, const schedule *trials, size_t index,
                      char start[ROW_START_BYTES])
{
    snprintf(start, ROW_START_BYTES, ",\"%s\",%s,%zu,", subject, trials->trials[index].task,
             trials->trials[index].number);
}

char *result_rows_format(const char *subject, const listening_test *test, const schedule *trials,
                         size_t index, const trial_answer *answer, vahd_error *error)
{
    const test_trial *trial = &trials->trials[index];
    const utc_time now = utc_time_now();
    char start[ROW_START_BYTES], *text = NULL;
    size_t size = 0;
    result_row_start(subject, trials, index, start);
    FILE *rows = open_memstream(&text, &size);
    for (size_t slot = 0; rows && slot < trial->rows; slot++) {
        fprintf(rows, "%d%s", RESULTS_VERSION, start);
        put_names(rows, test, trial, trial->slots[slot]);
        for (const paradigm *const *each = paradigms; *each; each++) {
            if (*each == test->paradigm)
                (*each)->write(rows, test, trial, slot, answer);
            for (size_t i = 0; *each != test->paradigm && i < (*each)->columns; i++)
                fputc(',', rows);
        }
        const bool followed_head =
            trial->slots[slot]->tracking && !(answer->faults.kinds & FAULT_TRACKER);
        fprintf(rows, ",%d,%zu", followed_head, plays_in_row(trial, slot, answer));
        put_circumstances(rows, answer, now);
        put_validity(rows, trial, slot, answer);
    }
    const bool good = rows && !ferror(rows);
    if (rows && fclose(rows) == 0 && good)
        return text;
    free(text);
    error_set(error, VAHD_FAILURE, "out of memory; close other programs");
    return NULL;
}
