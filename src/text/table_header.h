/* Finds a table's header, and with it the separator. Private to the table reader. */
#pragma once

#include "text/table.h"
#include "text/table_cells.h"

#include <stdint.h>

#define TABLE_ABSENT SIZE_MAX

typedef struct {
    const table_column *columns;
    size_t count;
    size_t line; /* the header's last */
    char separator;
    size_t width;                      /* cells in the header */
    size_t cell_of[TABLE_MAX_COLUMNS]; /* per column; may be TABLE_ABSENT */
} table_header;

/* Fills in everything after `columns` and `count`. `scratch` is overwritten. */
bool table_header_find(table_header *self, const text_file *file, table_cells *scratch,
                       vahd_error *error);
