#include "text/table.h"

#include "core/console.h"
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
    bool is_motion_capture;
    size_t line; /* the header's last */
    char separator;
    size_t width;                                 /* cells in the header */
    size_t cell_of[TABLE_MAX_COLUMNS];            /* per column; may be TABLE_ABSENT */
    const table_unit *unit_of[TABLE_MAX_COLUMNS]; /* NULL where the header gives none */
} table_header;

enum {
    SEARCHED_LINES = 1000,
    COMPLETE = 4 /* in the rank of a header that has every required column */
};

typedef struct {
    size_t line;
    const char *text;
    char separator;
    size_t score; /* 0 if the line names no column */
} candidate;

/* The rest of `text` if it starts with `word`, which ends at a | and is matched as a column's name
 * is; else NULL. */
static const char *after_word(const char *text, const char *word)
{
    for (; *word && *word != '|'; word++)
        if (*word == ' ')
            text += strspn(text, " _.-");
        else if (table_lower(*text++) != table_lower(*word))
            return NULL;
    return text;
}

static bool names_column(const char *cell, const char *name, const table_unit *units,
                         const table_unit **unit)
{
    *unit = NULL;
    const char *rest = after_word(cell + strspn(cell, " "), name);
    if (!rest || rest[strspn(rest, " ")] == '\0')
        return rest != NULL;
    rest += strspn(rest, " _/([");
    for (; units && units->spelling; units++) {
        const char *end = after_word(rest, units->spelling);
        if (end && end[strspn(end, " )]")] == '\0') {
            *unit = units;
            return true;
        }
    }
    return false;
}

static bool converts(const table_unit *unit)
{
    return unit && unit->factor != 1;
}

typedef struct {
    char text[64];
} column_name;

static column_name first_name(const table_column *column)
{
    column_name name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(column->name, "|"), column->name);
    return name;
}

/* From 1; 0 for a column that has a name. */
static size_t column_number(const table_column *column)
{
    return column->name[strspn(column->name, "0123456789")] ? 0 : strtoul(column->name, NULL, 10);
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

typedef struct {
    size_t cell; /* may be TABLE_ABSENT */
    const table_unit *unit;
    bool is_repeated;
} match;

/* The earliest name counts, and of "yaw_rad" and "yaw_deg" the one that needs no conversion. */
static match find_cell(const table_cells *row, const table_column *column)
{
    match best = {.cell = TABLE_ABSENT};
    for (const char *name = column->name; *name && best.cell == TABLE_ABSENT;) {
        for (size_t i = 0; i < row->count; i++) {
            const table_unit *unit;
            if (!names_column(row->cells[i], name, column->units, &unit))
                continue;
            if (best.cell == TABLE_ABSENT || converts(unit) < converts(best.unit))
                best = (match){i, unit, false};
            else
                best.is_repeated |= converts(unit) == converts(best.unit);
        }
        name += strcspn(name, "|");
        name += *name == '|';
    }
    return best;
}

/* Having every required column counts most, then not being a comment (NumPy writes its header as
 * one), then a real separator (a title is words between blanks), then the number of columns. */
static size_t score(const table_header *self, const table_cells *row, bool comment, char separator)
{
    size_t found = 0;
    bool complete = true;
    for (size_t c = 0; c < self->count; c++) {
        if (column_number(&self->columns[c]))
            continue;
        const bool present = find_cell(row, &self->columns[c]).cell != TABLE_ABSENT;
        found += present;
        complete &= present || self->columns[c].optional;
    }
    const size_t rank = (complete ? COMPLETE : 0) + 2u * !comment + (separator != ' ');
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
        if (is_only_numbers(text) && !self->is_motion_capture)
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

typedef struct {
    char text[128];
} name_list;

static name_list list_columns(const table_header *self)
{
    name_list names = {""};
    for (size_t c = 0, used = 0; c < self->count; c++, used = strlen(names.text))
        snprintf(names.text + used, sizeof names.text - used, "%s%s", c ? "," : "",
                 first_name(&self->columns[c]).text);
    return names;
}

static bool place_column(table_header *self, const table_cells *row, size_t c, vahd_error *error)
{
    const table_column *column = &self->columns[c];
    const size_t number = column_number(column);
    match found = find_cell(row, column);
    if (number) {
        found = (match){.cell = number <= row->count ? number - 1 : TABLE_ABSENT};
    } else if (self->is_motion_capture && c > 1) {
        const size_t left = self->cell_of[c - 1] - 1;
        const bool fits = left < row->count && table_word_is(row->cells[left], column->name);
        found = (match){.cell = fits ? left : TABLE_ABSENT};
    }
    self->cell_of[c] = found.cell;
    self->unit_of[c] = found.unit;
    return !found.is_repeated ||
           fail_input(error, "two columns are named %s; rename one", first_name(column).text);
}

/* After "x (cm)", a bare "y" could be in either unit. */
static bool check_unit(const table_header *self, const table_cells *row, size_t c,
                       vahd_error *error)
{
    for (size_t other = 0; !self->unit_of[c] && other < self->count; other++)
        if (self->columns[other].units == self->columns[c].units && converts(self->unit_of[other]))
            return fail_input(error, "\"%.60s\" has a unit but \"%.60s\" has none; give it one",
                              row->cells[self->cell_of[other]], row->cells[self->cell_of[c]]);
    return true;
}

/* `line` is the header as it was written. */
static bool check_column(const table_header *self, const table_cells *row, size_t c,
                         const char *line, vahd_error *error)
{
    const table_column *column = &self->columns[c];
    if (self->cell_of[c] != TABLE_ABSENT)
        return check_unit(self, row, c, error);
    const column_name name = first_name(column);
    for (size_t i = 0; i < row->count; i++)
        if (!is_taken(self, i) && resembles(row->cells[i], name.text))
            return fail_input(
                error,
                "the column \"%.60s\" looks like %s; name it \"%s\"%s%s, or give it "
                "an unrelated name to have it ignored (found \"%.80s\", reading %s)",
                row->cells[i], name.text, name.text, column->units ? " and give it in " : "",
                column->units ? column->units->spelling : "", line, list_columns(self).text);
    return column->optional ||
           fail_input(error,
                      "the header has no column \"%s\"; add it (found \"%.80s\", reading %s)",
                      name.text, line, list_columns(self).text);
}

static bool fail_without_header(const table_header *self, const text_file *file, vahd_error *error)
{
    size_t last = 0; /* the last line with text above the numbers */
    for (size_t line = 1; line <= size_min(text_file_line_count(file), SEARCHED_LINES); line++) {
        const char *text = text_file_line(file, line);
        if (is_only_numbers(text) || (last && is_digit(*text)))
            break;
        last = table_line_is_empty(text) ? last : line;
    }
    if (last)
        return fail_input(
            error, "%s: line %zu: found the columns \"%.80s\", but needs %s; name them so",
            text_file_name(file), last, text_file_line(file, last), list_columns(self).text);
    return fail_input(error, "%s: %s; start it with the line %s", text_file_name(file),
                      text_file_line_count(file) ? "has no header above its numbers" : "is empty",
                      list_columns(self).text);
}

static table_header header_for(const table_request *request)
{
    return (table_header){.columns = request->columns,
                          .count = request->count,
                          .is_motion_capture = request->is_motion_capture};
}

/* Fills in what header_for leaves out. `cells` receives the header's. */
static bool table_header_find(table_header *self, const text_file *file, table_cells *cells,
                              vahd_error *error)
{
    const candidate best = best_candidate(self, file, cells);
    if (best.score == 0)
        return fail_without_header(self, file, error);
    self->line = best.line;
    self->separator = best.separator;
    table_cells_split(cells, file, best.text, &self->line, best.separator, NULL);
    self->width = cells->count;
    for (size_t c = 0; c < self->count; c++)
        if (!place_column(self, cells, c, error))
            return fail_at_line(error, file, best.line);
    for (size_t c = 0; c < self->count; c++)
        if (!check_column(self, cells, c, best.text, error))
            return fail_at_line(error, file, best.line);
    return true;
}

bool table_has_columns(const text_file *file, const table_request *request)
{
    const table_header header = header_for(request);
    table_cells *row = allocate(1, sizeof *row, NULL);
    const bool has = row && best_candidate(&header, file, row).score > COMPLETE * TABLE_MAX_COLUMNS;
    free(row);
    return has;
}

typedef struct {
    const text_file *file;
    table_header header;
    table_cells row;
    /* The first lines with each kind of decimal mark, or 0. */
    size_t point_line, comma_line;
    bool comma_is_decimal; /* some comma cannot be a thousands mark */
    size_t hidden_rows, first_hidden_line;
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
    if (cells == width || (cells < width && self->header.separator != ' ') ||
        self->header.is_motion_capture)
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
        const column_name name = first_name(&self->header.columns[c]);
        const char *cell = index < self->row.count ? self->row.cells[index] : "";
        if (*cell == '\0' && self->header.is_motion_capture && c > 0) {
            values[c] = NAN;
            continue;
        }
        if (*cell == '\0')
            return fail_input(error,
                              "%s has no value; fill it in, and separate the cells as the "
                              "header does",
                              name.text);
        if (!parse_cell(self, cell, line, &values[c]))
            return fail_input(error,
                              "%s is \"%.60s\", which is not a finite number; write it like "
                              "-12.5, without a unit or thousands marks",
                              name.text, cell);
        if (converts(self->header.unit_of[c]) &&
            !isfinite(values[c] *= self->header.unit_of[c]->factor))
            return fail_input(error, "%s is too large; check its unit", name.text);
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

/* Whether a comment is a whole row with a label such as #1. Where the first column is one that is
 * read, a # can only be meant to leave the row out. */
static bool is_hidden_row(reader *self, const char *comment, size_t line)
{
    const table_header *header = &self->header;
    if (*comment == '#' || is_taken(header, 0) ||
        !table_cells_split(&self->row, self->file, comment, &line, header->separator, NULL) ||
        self->row.count > header->width)
        return false;
    for (size_t c = 0; c < header->count; c++) {
        const size_t cell = header->cell_of[c];
        table_number number;
        if (cell != TABLE_ABSENT &&
            (cell >= self->row.count || !table_cell_number(self->row.cells[cell], &number)))
            return false;
    }
    return true;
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
        const char *comment = table_comment(text);
        if (comment && is_hidden_row(self, comment, line) && self->hidden_rows++ == 0)
            self->first_hidden_line = line;
        if (comment)
            continue;
        if (!table_cells_split(&self->row, self->file, text, &line, self->header.separator, error))
            return fail_at_line(error, self->file, first);
        if (self->row.count == 0)
            continue;
        if (!parse_row(self, first, result->values + result->rows * result->columns, error))
            return fail_at_line(error, self->file, first);
        result->lines[result->rows++] = first;
    }
    if (self->hidden_rows)
        console_note("warning: %s: line %zu: %zu whole row%s with # and %s; remove the # or write "
                     "\"#1\" in quotes to have a row read, or start it with ## to leave it out",
                     text_file_name(self->file), self->first_hidden_line, self->hidden_rows,
                     self->hidden_rows == 1 ? " starts" : "s start",
                     self->hidden_rows == 1 ? "was taken as a comment" : "were taken as comments");
    return result->rows > 0 ||
           fail_input(error, "%s: has no rows below its header; add at least one",
                      text_file_name(self->file));
}

static void copy_headings(const reader *self, table *result)
{
    for (size_t c = 0; c < result->columns; c++) {
        table_heading *heading = &result->headings[c];
        if (self->header.cell_of[c] != TABLE_ABSENT)
            snprintf(heading->text, sizeof heading->text, "%s",
                     self->row.cells[self->header.cell_of[c]]);
        heading->has_unit = self->header.unit_of[c];
    }
}

table *table_read(const text_file *file, const table_column *columns, size_t count,
                  vahd_error *error)
{
    return table_read_request(file, &(table_request){columns, count, false}, error);
}

table *table_read_request(const text_file *file, const table_request *request, vahd_error *error)
{
    reader *self = allocate(1, sizeof *self, error);
    table *result = allocate(1, sizeof *result, error);
    bool done = self && result;
    if (done) {
        self->file = file;
        self->header = header_for(request);
        result->columns = request->count;
        done = table_header_find(&self->header, file, &self->row, error);
    }
    if (done) {
        copy_headings(self, result);
        done = read_rows(self, result, error) && check_decimal_marks(self, error);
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
