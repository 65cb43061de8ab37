/* Reads a log's events row by row, since the log of a day does not fit in memory. */
#pragma once

#include "dsp/onset.h"
#include "log/log_row.h"

typedef struct log_reader log_reader;

/* Refuses a folder without a log of a version that we know. */
log_reader *log_reader_open(const char *folder, vahd_error *error);
/* Accepts NULL. */
void log_reader_close(log_reader *self);
/* The version of vahd that wrote it. */
const char *log_reader_author(const log_reader *self);
onset_method log_reader_onset_method(const log_reader *self);

/* Sets `is_over` after the last whole row. Frames never decrease. */
bool log_reader_next(log_reader *self, event *item, bool *is_over, vahd_error *error);
void log_reader_rewind(log_reader *self);
/* Puts the file and the line of the last row before the message. Returns false. */
bool log_reader_blame(const log_reader *self, vahd_error *error);
