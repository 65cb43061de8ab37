/* Cuts the lines of a table into cells. */
#pragma once

#include "text/text_file.h"

enum {
    TABLE_MAX_CELLS = 4096
};

typedef struct {
    size_t count;                 /* up to the last cell that is not empty */
    char *cells[TABLE_MAX_CELLS]; /* without their quotes and surrounding blanks */
    char storage[TEXT_MAX_LINE + TABLE_MAX_CELLS];
} table_cells;

/* The text after a comment's #, or NULL if the line is no comment. */
const char *table_comment(const char *line);

/* Cuts `text`, which is line `*line` of the file or its tail. A separator ' ' stands for any run
 * of blanks. A quoted cell may go on in the next lines; `*line` then moves to the last of them. */
bool table_cells_split(table_cells *self, const text_file *file, const char *text, size_t *line,
                       char separator, vahd_error *error);

/* Whether the line holds only blanks, separators and quotes. */
bool table_line_is_empty(const char *line);

/* Not tolower(), which a Turkish locale bends. */
static inline char table_lower(char c)
{
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

/* Ignores the case of ASCII letters, under every locale. */
bool table_word_is(const char *cell, const char *word);

typedef struct {
    double value;
    bool has_point, has_comma;
    bool may_have_thousands; /* as 1,250 may, but not 0,250 or 1,25 */
} table_number;

/* Takes a comma for the decimal mark, and a typeset minus sign. */
bool table_cell_number(const char *cell, table_number *number);
