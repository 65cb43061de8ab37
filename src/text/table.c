#include "text/table.h"

#include "core/memory.h"
#include "text/table_header.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const text_file *file;
    table_header header;
    table_cells row;
    /* The first lines with each kind of decimal mark, or 0. */
    size_t point_line, comma_line;
    bool comma_is_decimal; /* some comma cannot be a thousands mark */
} reader;

/* Also notes which decimal mark the cell has. */
static bool parse_cell(reader *self, const char *cell, size_t line, double *value)
{
    table_number number;
    if (!table_cell_number(cell, &number))
        return false;
    if (number.has_point && !self->point_line)
        self->point_line = line;
    if (number.has_comma) {
        self->comma_line = self->comma_line ? self->comma_line : line;
        self->comma_is_decimal |= !number.may_have_thousands;
    }
    *value = number.value;
    return true;
}

static bool check_width(const reader *self, vahd_error *error)
{
    const size_t cells = self->row.count, width = self->header.width;
    /* Between blanks an empty cell leaves no trace, so a short row could be shifted. */
    if (cells == width || (cells < width && self->header.separator != ' '))
        return true;
    return fail_input(error, "has %zu cells but the header has %zu; %s", cells, width,
                      self->header.separator == ','
                          ? "name every column, and write decimals with points or separate the "
                            "cells with semicolons"
                          : "give every column a name and a value");
}

static bool parse_row(reader *self, size_t line, double *values, vahd_error *error)
{
    if (!check_width(self, error))
        return false;
    for (size_t c = 0; c < self->header.count; c++) {
        const size_t index = self->header.cell_of[c];
        if (index == TABLE_ABSENT)
            continue;
        const char *name = self->header.columns[c].name;
        const char *cell = index < self->row.count ? self->row.cells[index] : "";
        if (*cell == '\0')
            return fail_input(error,
                              "%s has no value; fill it in, and separate the cells as the "
                              "header does",
                              name);
        if (!parse_cell(self, cell, line, &values[c]))
            return fail_input(error,
                              "%s is \"%.60s\", which is not a finite number; write it like "
                              "-12.5, without a unit or thousands marks",
                              name, cell);
    }
    return true;
}

static bool check_decimal_marks(const reader *self, vahd_error *error)
{
    if (!self->comma_line)
        return true;
    if (self->point_line)
        error_set(error, VAHD_BAD_INPUT,
                  "a number has a comma but one on line %zu has a point, so either may mark "
                  "thousands; use one decimal mark and no thousands marks",
                  self->point_line);
    else if (self->comma_is_decimal || self->header.separator == ';')
        return true;
    else
        error_set(error, VAHD_BAD_INPUT,
                  "the comma in a number may mark decimals or thousands; write decimals with "
                  "points and no thousands marks");
    return fail_at_line(error, self->file, self->comma_line);
}

static bool read_rows(reader *self, table *result, vahd_error *error)
{
    const size_t last_line = text_file_line_count(self->file);
    const size_t most_rows = last_line - self->header.line;
    result->values = allocate(most_rows, result->columns * sizeof *result->values, error);
    result->lines = allocate(most_rows, sizeof *result->lines, error);
    if (!result->values || !result->lines)
        return fail_within(error, "%s", text_file_name(self->file));
    for (size_t line = self->header.line + 1; line <= last_line; line++) {
        const size_t first = line;
        const char *text = text_file_line(self->file, line);
        if (table_comment(text))
            continue;
        if (!table_cells_split(&self->row, self->file, text, &line, self->header.separator, error))
            return fail_at_line(error, self->file, first);
        if (self->row.count == 0)
            continue;
        if (!parse_row(self, first, result->values + result->rows * result->columns, error))
            return fail_at_line(error, self->file, first);
        result->lines[result->rows++] = first;
    }
    return result->rows > 0 ||
           fail_input(error, "%s: has no rows below its header; add at least one",
                      text_file_name(self->file));
}

table *table_read(const text_file *file, const table_column *columns, size_t count,
                  vahd_error *error)
{
    reader *self = allocate(1, sizeof *self, error);
    table *result = allocate(1, sizeof *result, error);
    bool done = self && result;
    if (done) {
        self->file = file;
        self->header = (table_header){.columns = columns, .count = count};
        result->columns = count;
        done = table_header_find(&self->header, file, &self->row, error) &&
               read_rows(self, result, error) && check_decimal_marks(self, error);
    }
    free(self);
    if (done)
        return result;
    table_free(result);
    return NULL;
}

void table_free(table *self)
{
    if (!self)
        return;
    free(self->values);
    free(self->lines);
    free(self);
}
