#include "text/table_header.h"

#include "core/memory.h"
#include "core/setting.h"

#include <stdio.h>
#include <string.h>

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

bool table_header_find(table_header *self, const text_file *file, table_cells *scratch,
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
