/* results.csv, which only ever grows by whole trials. */
#pragma once

#include "listening/result_rows.h"
#include "log/log_folder.h"

#include <sys/types.h>

#define RESULTS_FILE "results.csv"

typedef struct {
    log_path path;
    int descriptor;      /* -1 while closed */
    off_t size;          /* of the header and the whole trials */
    size_t trials;       /* every attempt counts */
    bool has_old_header; /* of version 1, which it keeps until a trial is added */
} result_file;

/* Counts the whole trials, and writes nothing. A crash may have left a part of the next one; any
 * other difference from `trials` is refused. `trials` follows their faults and answers. */
bool result_file_open(result_file *self, const char *folder, const char *subject, schedule *trials,
                      vahd_error *error);
/* Moves that part to unfinished-N.txt. Call it before a trial is added. */
bool result_file_mend(const result_file *self, const char *folder, vahd_error *error);
/* On success the rows are on the disk; on failure the file is as it was. */
bool result_file_add_trial(result_file *self, const char *rows, vahd_error *error);
void result_file_close(result_file *self);

/* A new file, which appears whole and is on the disk. */
bool result_store(const char *path, const char *bytes, size_t size, vahd_error *error);
/* With a terminator after `size` bytes. Release it with free(). */
char *result_load(const char *path, size_t *size, vahd_error *error);
/* As far as the system allows; for folders too. */
void result_sync(const char *path);
