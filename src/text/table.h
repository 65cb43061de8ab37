/* Tables of numbers under a header that names the columns, as spreadsheets and scripts write
 * them. See docs/formats.md. */
#pragma once

#include "text/text_file.h"

enum {
    TABLE_MAX_COLUMNS = 16 /* that a caller can ask for */
};

typedef struct {
    const char *spelling;
    double factor; /* to the first unit of its list */
} table_unit;

typedef struct {
    /* In any letter case. "a|b" takes b where the header has no a. A blank stands for any of
     * " _.-" or for nothing. Digits alone are the column's number, from 1. */
    const char *name;
    /* The units that may follow the name, as in "time (ms)"; ends with an empty entry. */
    const table_unit *units;
    bool optional; /* reads as 0 when the header lacks it */
} table_column;

typedef struct {
    const table_column *columns;
    size_t count;
    /* As Motive exports: rows of numbers may stand above the header, columns may have no name,
     * and an empty cell reads as NaN. The names repeat, so each column after the second is the
     * one to the left of the column asked for before it. */
    bool is_motion_capture;
} table_request;

typedef struct {
    char text[64]; /* the header's cell; empty if the column is absent */
    bool has_unit;
} table_heading;

typedef struct {
    size_t rows; /* at least 1 */
    size_t columns;
    double *values; /* [rows][columns], finite, in the order asked for and in the first unit */
    size_t *lines;  /* [rows], for messages */
    table_heading headings[TABLE_MAX_COLUMNS];
} table;

/* Both warn on stderr of rows that a # in a label has made comments. */
table *table_read(const text_file *file, const table_column *columns, size_t count,
                  vahd_error *error);
table *table_read_request(const text_file *file, const table_request *request, vahd_error *error);
/* Whether the file has a header with every column that is not optional. */
bool table_has_columns(const text_file *file, const table_request *request);
void table_free(table *self);
