#include "listening/result_rows.h"

#include "listening/paradigms/paradigm.h"
#include "log/log_folder.h"
#include "log/log_row.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

enum {
    MAX_COLUMNS = 80,
    START_COLUMNS = 4, /* the version, and those of result_row_start */
    CELL_BYTES = 2 * MAX_COMMENT + 8
};

struct result_row {
    char cells[MAX_COLUMNS][CELL_BYTES];
};

static size_t column_index(const char *column)
{
    size_t index = 0;
    for (const char *name = RESULTS_HEADER; *name; index++) {
        const size_t length = strcspn(name, ",\n");
        if (length == strlen(column) && strncmp(name, column, length) == 0)
            break;
        name += length + 1;
        assert(*name && "the column is not in RESULTS_HEADER");
    }
    assert(index < MAX_COLUMNS);
    return index;
}

void result_put(result_row *row, const char *column, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(row->cells[column_index(column)], CELL_BYTES, format, values);
    va_end(values);
}

void result_put_text(result_row *row, const char *column, const char *text)
{
    char clean[MAX_COMMENT + 1], *cell = row->cells[column_index(column)];
    snprintf(clean, sizeof clean, "%s", text ? text : "");
    *(*clean ? log_text_quote(cell, clean) : cell) = '\0';
}

void result_put_number(result_row *row, const char *column, double value)
{
    if (isnan(value))
        result_put_text(row, column, NULL);
    else
        result_put(row, column, "%.15g", value + 0.0); /* which turns -0 into 0 */
}

static void put_names(result_row *row, const listening_test *test, const test_trial *trial,
                      const test_condition *judged)
{
    result_put_number(row, "familiarisation", trial->repetition == 0);
    result_put(row, "repetition", "%zu", trial->repetition);
    result_put_text(row, "attribute", trial->attribute ? trial->attribute->name : NULL);
    result_put_text(row, "item", trial->item->name);
    result_put_text(row, "stimulus", judged->stimulus);
    result_put_text(row, "position", trial->item->position);
    result_put_text(row, "condition", judged->label);
    if (test->paradigm->conditions_per_trial == 2)
        result_put_text(row, "condition_b", trial->slots[1]->label);
    result_put_text(row, "reference", trial->item->reference_label);
}

static void put_circumstances(result_row *row, const trial_answer *answer, utc_time now)
{
    result_put(row, "seconds", "%.3f", answer->seconds);
    result_put(row, "log", "%s", answer->log ? answer->log : "");
    result_put_number(row, "start_frame", (double)answer->start_frame);
    result_put_number(row, "end_frame", (double)answer->end_frame);
    result_put(row, "xruns", "%zu", answer->xruns);
    result_put(row, "tracker_losses", "%zu", answer->tracker_losses);
    result_put(row, "time", "%s", now.text);
    result_put_text(row, "comment", answer->comment);
}

static void put_validity(result_row *row, const test_trial *trial, size_t slot,
                         const trial_answer *answer)
{
    const double gap = answer->faults.pose_gap;
    result_put_number(row, "tracking",
                      trial->slots[slot]->tracking && !(answer->faults.kinds & FAULT_TRACKER));
    result_put_number(row, "level", round(100 * (trial->slots[slot]->level + answer->gain)) / 100);
    result_put(row, "faults", "%s", faults_name(answer->faults.kinds).text);
    result_put_number(row, "pose_gap", gap > 0 ? round(1e4 * gap) / 10 : NAN);
    result_put_text(row, "changes", answer->changes);
    result_put(row, "attempt", "%zu", trial->attempt);
    result_put_text(row, "part", trial->test->part);
}

static void print_row(FILE *rows, const char *start, const result_row *row)
{
    size_t column = 0;
    fprintf(rows, "%d%s", RESULTS_VERSION, start);
    for (const char *end = RESULTS_HEADER; (end = strpbrk(end + 1, ",\n")); column++)
        if (column >= START_COLUMNS)
            fprintf(rows, "%s%c", row->cells[column], *end);
}

static size_t plays_in_row(const test_trial *trial, size_t slot, const trial_answer *answer)
{
    size_t all = 0;
    for (size_t i = 0; i < trial->slot_count; i++)
        all += answer->plays[i];
    return trial->rows == trial->slot_count ? answer->plays[slot] : all;
}

static void put_listening(result_row *row, const test_trial *trial, size_t slot,
                          const trial_answer *answer)
{
    double seconds = 0;
    for (size_t i = 0; i < trial->slot_count; i++)
        if (i == slot || trial->rows != trial->slot_count)
            seconds += answer->listened[i];
    result_put(row, "listened", "%.2f", seconds);
    if (trial->item->reference)
        result_put(row, "reference_listened", "%.2f", answer->listened[MAX_SLOTS]);
}

void result_row_start(const char *subject, const schedule *trials, size_t index,
                      char start[ROW_START_BYTES])
{
    snprintf(start, ROW_START_BYTES, ",\"%s\",%s,%zu,", subject, trials->trials[index].task,
             trials->trials[index].number);
}

/* Of a whole row under RESULTS_HEADER. */
static const char *find_cell(const char *row, const char *column)
{
    size_t commas = column_index(column);
    for (bool is_quoted = false; commas > 0; row++) {
        is_quoted ^= *row == '"';
        commas -= *row == ',' && !is_quoted;
    }
    return row;
}

bool result_rows_follow(const char *rows, schedule *trials, size_t index)
{
    return schedule_follow(trials, index, *find_cell(rows, "correct") == '1',
                           *find_cell(rows, "faults") != ',');
}

char *result_rows_format(const char *subject, const listening_test *test, const schedule *trials,
                         size_t index, const trial_answer *answer, vahd_error *error)
{
    const test_trial *trial = &trials->trials[index];
    const utc_time now = utc_time_now();
    char start[ROW_START_BYTES], *text = NULL;
    size_t size = 0;
    result_row_start(subject, trials, index, start);
    result_row *row = malloc(sizeof *row);
    FILE *rows = row ? open_memstream(&text, &size) : NULL;
    for (size_t slot = 0; rows && slot < trial->rows; slot++) {
        memset(row, 0, sizeof *row);
        put_names(row, test, trial, trial->slots[slot]);
        result_put(row, "plays", "%zu", plays_in_row(trial, slot, answer));
        if (!test->paradigm->present)
            put_listening(row, trial, slot, answer);
        put_circumstances(row, answer, now);
        put_validity(row, trial, slot, answer);
        test->paradigm->write(row, test, trial, slot, answer);
        print_row(rows, start, row);
    }
    free(row);
    const bool good = rows && !ferror(rows);
    if (rows && fclose(rows) == 0 && good)
        return text;
    free(text);
    error_set(error, VAHD_FAILURE, "out of memory; close other programs");
    return NULL;
}
