/* The rows of a log's events.csv, to and from text. See docs/running/log.md. */
#pragma once

#include "core/error.h"
#include "mixer/event.h"

#define LOG_HEADER "frame,time,role,event,index,value1,value2,value3,value4,text\n"

/* Rows about the log itself. They continue event_kind. */
enum {
    ROW_PROGRESS = EVENT_KINDS, /* all before this frame has been written */
    ROW_INPUT_SIGNAL,           /* values: whether any live input differs from zero from here on */
    ROW_INPUT_FILE,             /* index: the file that holds the live inputs from here on */
    ROW_UNKNOWN,                /* a later version's note or report */
    LOG_ROW_BYTES = 3 * EVENT_TEXT + 512
};

/* Returns the length, with the line end. */
size_t log_row_format(const event *item, double seconds, char line[LOG_ROW_BYTES]);
/* Cuts `line` up. Of the texts it keeps only a marker's, up to any quote within it. */
bool log_row_parse(char *line, event *item, vahd_error *error);
/* Replaces control characters by blanks, and bytes that are not UTF-8 by question marks. */
void log_text_clean(char *text);
/* Cleans `text`, and writes it at `end` as a cell that no spreadsheet runs: at most twice its
 * length and 3 bytes, with no terminator. Returns the new end. */
char *log_text_quote(char *end, char *text);
