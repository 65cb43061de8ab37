#include "text/table_cells.h"

#include "core/memory.h"
#include "core/number.h"

#include <string.h>

typedef struct {
    const text_file *file;
    size_t line;
    const char *in;
    char *out;
    char separator;
} cursor;

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

const char *table_comment(const char *line)
{
    /* A row that starts with a failed formula is a fault to report, not a comment to skip. */
    static const char *const formula_errors[] = {"#N/A",   "#NV",   "#DIV/0!", "#VALUE!",
                                                 "#WERT!", "#REF!", "#NAME?",  "#NUM!"};
    line += strspn(line, " \t");
    line += starts_with(line, "\"# "); /* as a spreadsheet saves a comment again */
    for (size_t i = 0; i < COUNT_OF(formula_errors); i++)
        if (starts_with(line, formula_errors[i]))
            return NULL;
    return *line == '#' ? line + 1 : NULL;
}

/* The bytes of the blank at the cursor, or 0. */
static size_t blank_size(const cursor *at)
{
    /* No-break and zero-width spaces come with text pasted from documents. */
    static const char *const wide[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b"};
    for (size_t i = 0; *at->in & 0x80 && i < COUNT_OF(wide); i++)
        if (starts_with(at->in, wide[i]))
            return strlen(wide[i]);
    return *at->in == ' ' || (*at->in == '\t' && at->separator != '\t');
}

static void skip_blanks(cursor *at)
{
    for (size_t size; (size = blank_size(at));)
        at->in += size;
}

static bool at_cell_end(const cursor *at)
{
    return *at->in == '\0' || (at->separator == ' ' ? blank_size(at) : *at->in == at->separator);
}

static void read_plain(cursor *at)
{
    char *end = at->out;
    while (!at_cell_end(at)) {
        const size_t blank = blank_size(at);
        if (blank && starts_with(at->in + blank, "# ")) {
            at->in += strlen(at->in);
            break;
        }
        *at->out++ = blank ? ' ' : *at->in;
        at->in += size_max(blank, 1);
        end = blank ? end : at->out;
    }
    at->out = end;
}

static bool read_quoted(cursor *at, const char *storage, vahd_error *error)
{
    for (at->in++; *at->in != '"' || at->in[1] == '"';) {
        if (*at->in != '\0') {
            at->in += *at->in == '"';
            *at->out++ = *at->in++;
            continue;
        }
        at->in =
            at->line < text_file_line_count(at->file) ? text_file_line(at->file, ++at->line) : NULL;
        if (!at->in || (size_t)(at->out - storage) + strlen(at->in) >= TEXT_MAX_LINE)
            return fail_input(error, "a quote is never closed; close or remove it");
        *at->out++ = ' ';
    }
    at->in++;
    if (at->separator != ' ')
        skip_blanks(at);
    return at_cell_end(at) ||
           fail_input(error, "text follows a closing quote; put the whole cell in quotes");
}

bool table_cells_split(table_cells *self, const text_file *file, const char *text, size_t *line,
                       char separator, vahd_error *error)
{
    cursor at = {file, *line, text, self->storage, separator};
    self->count = 0;
    for (size_t i = 0; i < TABLE_MAX_CELLS; i++) {
        skip_blanks(&at);
        if (separator == ' ' && i > 0 && starts_with(at.in, "# "))
            at.in += strlen(at.in);
        self->cells[i] = at.out;
        if (*at.in != '"')
            read_plain(&at);
        else if (!read_quoted(&at, self->storage, error))
            return false;
        *at.out++ = '\0';
        if (*self->cells[i])
            self->count = i + 1;
        if (*at.in == '\0') {
            *line = at.line;
            return true;
        }
        at.in += separator != ' ';
    }
    return fail_input(error, "has more than %d cells; remove some columns", TABLE_MAX_CELLS);
}

bool table_line_is_empty(const char *line)
{
    cursor at = {.in = line, .separator = ' '};
    for (skip_blanks(&at); *at.in && strchr(",;|\"", *at.in); skip_blanks(&at))
        at.in++;
    return *at.in == '\0';
}

bool table_word_is(const char *cell, const char *word)
{
    for (; *cell && *word; cell++, word++)
        if (table_lower(*cell) != table_lower(*word))
            return false;
    return *cell == *word;
}

static bool may_group_thousands(const char *number, const char *comma)
{
    number += strspn(number, " +-");
    return *number != '0' && comma > number && comma - number <= 3 &&
           strspn(comma + 1, "0123456789") == 3 && !strpbrk(comma, "eE");
}

bool table_cell_number(const char *cell, table_number *number)
{
    static const char minus_sign[] = "\xe2\x88\x92";
    const bool typeset = starts_with(cell, minus_sign);
    cell += typeset ? strlen(minus_sign) : 0;
    char text[400]; /* holds any double printed with %f */
    if (strlen(cell) + 2 > sizeof text)
        return false;
    text[0] = '-';
    memcpy(text + typeset, cell, strlen(cell) + 1);
    char *comma = strchr(text, ',');
    *number =
        (table_number){0, strchr(text, '.'), comma, comma && may_group_thousands(text, comma)};
    if (comma)
        *comma = '.';
    return number_parse(text, &number->value);
}
