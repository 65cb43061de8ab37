/* Tables of numbers under a header that names the columns, as spreadsheets and scripts write
 * them. See docs/formats.md. */
#pragma once

#include "text/text_file.h"

enum {
    TABLE_MAX_COLUMNS = 16 /* that a caller can ask for */
};

typedef struct {
    const char *name; /* lower case */
    /* Spellings of the one unit that may follow the name, as in "time (s)"; ends with NULL. */
    const char *const *units;
    bool optional; /* reads as 0 when the header lacks it */
} table_column;

typedef struct {
    size_t rows; /* at least 1 */
    size_t columns;
    double *values; /* [rows][columns], finite, in the order asked for */
    size_t *lines;  /* [rows], for messages */
} table;

table *table_read(const text_file *file, const table_column *columns, size_t count,
                  vahd_error *error);
void table_free(table *self);
