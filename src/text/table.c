#include "text/table.h"

#include "core/memory.h"
#include "core/setting.h"
#include "text/table_cells.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TABLE_ABSENT SIZE_MAX

typedef struct {
    const table_column *columns;
    size_t count;
    size_t line; /* the header's last */
    char separator;
    size_t width;                      /* cells in the header */
    size_t cell_of[TABLE_MAX_COLUMNS]; /* per column; may be TABLE_ABSENT */
} table_header;

enum {
    SEARCHED_LINES = 1000
};

typedef struct {
    size_t line;
    const char *text;
    char separator;
    size_t score; /* 0 if the line names no column */
} candidate;

/* The rest of `text` if it starts with the lower-case `word` in any case; else NULL. */
static const char *after_word(const char *text, const char *word)
{
    for (; *word; text++, word++)
        if (table_lower(*text) != *word)
            return NULL;
    return text;
}

static bool names_column(const char *cell, const table_column *column)
{
    const char *rest = after_word(cell + strspn(cell, " "), column->name);
    if (!rest || rest[strspn(rest, " ")] == '\0')
        return rest != NULL;
    rest += strspn(rest, " _/([");
    for (const char *const *unit = column->units; unit && *unit; unit++) {
        const char *end = after_word(rest, *unit);
        if (end && end[strspn(end, " )]")] == '\0')
            return true;
    }
    return false;
}

/* True for "ptich", "pitch (rad)" and "headPitch"; "scroll" does not resemble roll. */
static bool resembles(const char *cell, const char *name)
{
    if (strlen(name) < 3)
        return false;
    for (const char *at = cell; *at; at++) {
        const bool starts_word =
            at == cell || at[-1] < 'a' || at[-1] > 'z' || table_lower(*at) != *at;
        if (starts_word && after_word(at, name))
            return true;
    }
    char first_word[32];
    snprintf(first_word, sizeof first_word, "%.*s", (int)strcspn(cell, " _/(["), cell);
    return edit_distance(cell, name) <= 1 || edit_distance(first_word, name) <= 1;
}

static size_t find_cell(const table_cells *row, size_t from, const table_column *column)
{
    for (size_t i = from; i < row->count; i++)
        if (names_column(row->cells[i], column))
            return i;
    return TABLE_ABSENT;
}

/* Having every required column counts most, then not being a comment (NumPy writes its header as
 * one), then a real separator (a title is words between blanks), then the number of columns. */
static size_t score(const table_header *self, const table_cells *row, bool comment, char separator)
{
    size_t found = 0;
    bool complete = true;
    for (size_t c = 0; c < self->count; c++) {
        const bool present = find_cell(row, 0, &self->columns[c]) != TABLE_ABSENT;
        found += present;
        complete &= present || self->columns[c].optional;
    }
    const size_t rank = 4u * complete + 2u * !comment + (separator != ' ');
    return found ? rank * TABLE_MAX_COLUMNS + found : 0;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* A header below such a line would leave rows unread. */
static bool is_only_numbers(const char *line)
{
    size_t numbers = 0;
    for (; *line; line++) {
        if (!strchr("0123456789+-.eE,;|\t \"", *line))
            return false;
        numbers += is_digit(line[0]) && strchr(",;|\t \"", line[1]);
    }
    return numbers >= 2;
}

static candidate best_candidate(const table_header *self, const text_file *file, table_cells *row)
{
    candidate best = {0};
    for (size_t line = 1; line <= size_min(text_file_line_count(file), SEARCHED_LINES); line++) {
        const char *text = text_file_line(file, line);
        if (is_only_numbers(text))
            break;
        const char *comment = table_comment(text);
        for (const char *separator = "\t;,| "; *separator; separator++) {
            candidate next = {line, comment ? comment : text, *separator, 0};
            size_t last = line;
            if (table_cells_split(row, file, next.text, &last, *separator, NULL))
                next.score = score(self, row, comment != NULL, *separator);
            if (next.score > best.score)
                best = next;
        }
        /* What follows a full header is rows, whatever they look like. */
        if (best.score > 7 * TABLE_MAX_COLUMNS)
            break;
    }
    return best;
}

static bool is_taken(const table_header *self, size_t cell)
{
    for (size_t c = 0; c < self->count; c++)
        if (self->cell_of[c] == cell)
            return true;
    return false;
}

static bool check_column(const table_header *self, const table_cells *row, size_t c,
                         vahd_error *error)
{
    const table_column *column = &self->columns[c];
    if (self->cell_of[c] != TABLE_ABSENT)
        return find_cell(row, self->cell_of[c] + 1, column) == TABLE_ABSENT ||
               fail_input(error, "two columns are named %s; rename one", column->name);
    for (size_t i = 0; i < row->count; i++)
        if (!is_taken(self, i) && resembles(row->cells[i], column->name))
            return fail_input(error,
                              "the column \"%.60s\" looks like %s; name it \"%s\"%s%s, or give it "
                              "an unrelated name to have it ignored",
                              row->cells[i], column->name, column->name,
                              column->units ? " and give it in " : "",
                              column->units ? column->units[0] : "");
    return column->optional ||
           fail_input(error, "the header has no column \"%s\"; add it", column->name);
}

static bool fail_without_header(const table_header *self, const text_file *file, vahd_error *error)
{
    char names[256] = "";
    for (size_t c = 0; c < self->count; c++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", c ? "," : "",
                 self->columns[c].name);
    return fail_input(error, "%s: %s; start it with the line %s", text_file_name(file),
                      text_file_line_count(file) ? "has no header above its numbers" : "is empty",
                      names);
}

/* Fills in everything after `columns` and `count`. `scratch` is overwritten. */
static bool table_header_find(table_header *self, const text_file *file, table_cells *scratch,
                              vahd_error *error)
{
    const candidate best = best_candidate(self, file, scratch);
    if (best.score == 0)
        return fail_without_header(self, file, error);
    self->line = best.line;
    self->separator = best.separator;
    table_cells_split(scratch, file, best.text, &self->line, best.separator, NULL);
    self->width = scratch->count;
    for (size_t c = 0; c < self->count; c++)
        self->cell_of[c] = find_cell(scratch, 0, &self->columns[c]);
    for (size_t c = 0; c < self->count; c++)
        if (!check_column(self, scratch, c, error))
            return fail_at_line(error, file, best.line);
    return true;
}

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
