/* From the lines of a filter list to its rows. */
#include "core/memory.h"
#include "formats/filter_list.h"
#include "text/table_cells.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const text_file *text;
    filter_list *list;
    table_cells cells;
} parser;

/* A line, split at one separator. */
typedef struct {
    char separator;
    list_row row;     /* with the part and the keys */
    size_t numbers;   /* in a row, after the prefix */
    size_t path_cell; /* the first cell after the keys */
    bool has_prefix;
    bool may_have_thousands;
} reading;

static bool find_part(const char *word, list_part *part)
{
    static const struct {
        const char *prefix;
        list_part part;
    } prefixes[] = {{"DS", PART_DIRECT},
                    {"ER", PART_EARLY},
                    {"LR", PART_LATE},
                    {"HP", PART_HEADPHONES},
                    {"HPFILTER", PART_HEADPHONES}};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (table_word_is(word, prefixes[i].prefix)) {
            *part = prefixes[i].part;
            return true;
        }
    return false;
}

static bool is_key_count(size_t count)
{
    return count == 6 || count == 9 || count == LIST_MAX_KEYS;
}

static reading read_cells(const table_cells *cells, char separator)
{
    reading line = {.separator = separator};
    line.has_prefix = cells->count > 0 && find_part(cells->cells[0], &line.row.part);
    for (size_t i = line.has_prefix; i < cells->count; i++, line.numbers++) {
        table_number number;
        if (!table_cell_number(cells->cells[i], &number))
            break;
        if (line.numbers < LIST_MAX_KEYS)
            line.row.keys[line.numbers] = number.value;
        line.may_have_thousands |= number.may_have_thousands && separator != ';';
    }
    /* Between blanks, further numbers are the start of a path such as "30 degrees/a.wav". */
    size_t keys = line.numbers;
    while (separator == ' ' && keys > 0 && !is_key_count(keys))
        keys--;
    line.row.key_count = keys;
    line.path_cell = line.has_prefix + keys;
    while (line.row.part == PART_HEADPHONES && line.path_cell < cells->count &&
           !*cells->cells[line.path_cell])
        line.path_cell++;
    return line;
}

static bool is_complete(const reading *line, const table_cells *cells)
{
    return (is_key_count(line->row.key_count) ||
            (line->row.part == PART_HEADPHONES && line->row.key_count == 0)) &&
           line->path_cell < cells->count && *cells->cells[line->path_cell];
}

/* Leaves the cells of a complete reading in self->cells. Otherwise `best` is the reading that got
 * furthest. */
static bool split(parser *self, size_t number, reading *best)
{
    *best = (reading){0};
    for (const char *separator = ";\t,| "; *separator; separator++) {
        size_t last = number;
        if (!table_cells_split(&self->cells, self->text, text_file_line(self->text, number), &last,
                               *separator, NULL) ||
            last != number)
            continue;
        const reading line = read_cells(&self->cells, *separator);
        const bool complete = is_complete(&line, &self->cells);
        if (complete || line.numbers + line.has_prefix > best->numbers + best->has_prefix)
            *best = line;
        if (complete)
            return true;
    }
    return false;
}

/* Between blanks, a path without quotes runs to the line's end or its comment. */
static char *copy_path(const parser *self, const reading *line, size_t number, vahd_error *error)
{
    const table_cells *cells = &self->cells;
    const char *text = text_file_line(self->text, number), *at = text;
    if (line->separator != ' ' || text[strcspn(text, "\"#")] == '"')
        return copy_text(cells->cells[line->path_cell], error);
    const char *start = text;
    for (size_t i = 0; i < cells->count; i++) {
        if (i > line->path_cell && *cells->cells[i] == '#')
            break;
        const char *found = strstr(at, cells->cells[i]);
        if (!found)
            break;
        at = found;
        start = i == line->path_cell ? at : start;
        at += strlen(cells->cells[i]);
    }
    char *path = copy_text(start, error);
    if (path)
        path[at - start] = '\0';
    return path;
}

static bool names_sound_file(const char *text)
{
    for (; (text = strchr(text, '.')); text++)
        if (strspn(text + 1, "wWaAvV") == 3)
            return true;
    return false;
}

/* Whatever could be a damaged first entry is no title. */
static bool is_title(const parser *self, const reading *line, const char *text)
{
    return self->list->count == 0 && !line->has_prefix && line->numbers < 4 &&
           !names_sound_file(text);
}

static bool refuse(const reading *line, const char *text, vahd_error *error)
{
    if (line->row.part == PART_HEADPHONES || is_key_count(line->numbers))
        return fail_input(error, "names no file; end it with the path of a WAV");
    if (line->numbers == 0 && !line->has_prefix)
        return fail_input(error,
                          "'%.60s' starts with neither a number nor HPFILTER, HP, DS, ER or LR; "
                          "start a comment with #",
                          text);
    return fail_input(error, "starts with %zu number%s; give 6, 9 or 15 before the path%s",
                      line->numbers, line->numbers == 1 ? "" : "s",
                      line->separator == ',' ? ", and write decimals with points" : "");
}

static bool take_headphones(filter_list *list, list_row row, vahd_error *error)
{
    if (!list->headphones.written) {
        list->headphones = row;
        return true;
    }
    const bool same = strcmp(list->headphones.written, row.written) == 0;
    free(row.written);
    return same || fail_input(error, "line %zu names another headphone filter; keep one",
                              list->headphones.line);
}

static bool take_response(filter_list *list, list_row row, vahd_error *error)
{
    list->rows[list->count++] = row;
    const list_row *first = list->rows;
    if (list->count > LIST_MAX_ROWS)
        return fail_input(error, "the list has more than %d filters; split it", LIST_MAX_ROWS);
    if (row.key_count != first->key_count)
        return fail_input(error, "has %zu key values, but line %zu has %zu; give all the same",
                          row.key_count, first->line, first->key_count);
    return (row.part == PART_WHOLE) == (first->part == PART_WHOLE) ||
           fail_input(error,
                      "only one of this line and line %zu starts with DS, ER or LR; mark all "
                      "lines or none",
                      first->line);
}

static bool take_line(parser *self, size_t number, vahd_error *error)
{
    const char *text = text_file_line(self->text, number);
    if (table_comment(text) || table_line_is_empty(text))
        return true;
    reading line;
    if (!split(self, number, &line))
        return is_title(self, &line, text) || refuse(&line, text, error);
    if (line.may_have_thousands)
        return fail_input(error, "the comma in a number may mark decimals or thousands; write "
                                 "decimals with points and no thousands marks");
    line.row.line = number;
    return (line.row.written = copy_path(self, &line, number, error)) &&
           (line.row.part == PART_HEADPHONES ? take_headphones : take_response)(self->list,
                                                                                line.row, error);
}

static bool take_lines(parser *self, vahd_error *error)
{
    for (size_t number = 1; number <= text_file_line_count(self->text); number++)
        if (!take_line(self, number, error))
            return fail_at_line(error, self->text, number);
    return self->list->count > 0 ||
           fail_input(error,
                      "%s: is text, but no line has key values and a path as in a pyBinSim filter "
                      "list; give such a list, a SOFA file or a WAV",
                      self->list->name);
}

filter_list *filter_list_parse(const text_file *text, vahd_error *error)
{
    const size_t room = size_min(text_file_line_count(text), LIST_MAX_ROWS) + 1;
    parser *self = allocate(1, sizeof *self, error);
    filter_list *list = self ? allocate(1, sizeof *list, error) : NULL;
    bool good = list && (list->name = copy_text(text_file_name(text), error)) &&
                (list->rows = allocate(room, sizeof *list->rows, error));
    if (good) {
        self->text = text;
        self->list = list;
        good = take_lines(self, error);
    }
    free(self);
    if (good)
        return list;
    filter_list_free(list);
    return NULL;
}
