#include "formats/filter_list.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "formats/foreign_file.h"
#include "text/named_path.h"
#include "text/table_cells.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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
        if (!good && list->count == 0)
            foreign_file_explain(text, error);
    }
    free(self);
    if (good)
        return list;
    filter_list_free(list);
    return NULL;
}

/* The header of every sound format has control characters or a run of zeros; UTF-16 has single
 * zeros. */
static bool starts_as_text(const unsigned char *bytes, size_t size)
{
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2) ||
                      !memcmp(bytes, "\0\0\xfe\xff", 4)))
        return true;
    for (size_t i = 0; i < size; i++)
        if (bytes[i] ? bytes[i] < ' ' && !strchr("\t\r\n\x1a", bytes[i]) : i && !bytes[i - 1])
            return false;
    return size > 0;
}

bool filter_list_detect(const char *path)
{
    const char *extension = strrchr(path, '.');
    if (extension && (!strcasecmp(extension, ".wav") || !strcasecmp(extension, ".sofa")))
        return false;
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    unsigned char start[256];
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return starts_as_text(start, size);
}

char *filter_list_place(const char *list_path, const char *written, size_t place, vahd_error *error)
{
    const char *slash = strrchr(list_path, '/');
    const size_t size = strlen(list_path) + sizeof "./..";
    char *folder = allocate(size, 1, error);
    if (!folder)
        return NULL;
    snprintf(folder, size, "%.*s%s", slash ? (int)(slash - list_path) : 1, slash ? list_path : ".",
             place ? "/.." : "");
    char *path = named_path_resolve(folder, written, error);
    free(folder);
    return path;
}

static bool locate(const char *list_path, list_row *row, vahd_error *error)
{
    row->path = filter_list_place(list_path, row->written, 0, error);
    char *above = row->path ? filter_list_place(list_path, row->written, 1, error) : NULL;
    if (!above)
        return false;
    const struct stat near = file_status(row->path), far = file_status(above);
    row->is_ambiguous = near.st_mode && far.st_mode && !file_is_same(near, far);
    if (far.st_mode && !near.st_mode) {
        free(row->path);
        row->path = above;
    } else {
        free(above);
    }
    return true;
}

filter_list *filter_list_load(const char *path, vahd_error *error)
{
    text_file *text = text_file_load(path, error);
    filter_list *self = text ? filter_list_parse(text, error) : NULL;
    text_file_free(text);
    bool good = self && (!self->headphones.written || locate(path, &self->headphones, error));
    for (size_t i = 0; good && i < self->count; i++)
        good = locate(path, &self->rows[i], error);
    if (good)
        return self;
    filter_list_free(self);
    return NULL;
}

bool filter_list_check_row(const filter_list *self, const list_row *row, vahd_error *error)
{
    struct stat file;
    if (row->is_ambiguous)
        error_set(error, VAHD_BAD_INPUT,
                  "%.300s is both in the list's folder and in the folder above, so either may be "
                  "meant; remove one, or write the whole path",
                  row->written);
    else if (stat(row->path, &file) != 0 || !S_ISREG(file.st_mode))
        error_set(error, VAHD_BAD_INPUT, "there is no file %.300s%s; check the path%s",
                  row->written,
                  *row->written == '/' ? "" : " in the list's folder or the folder above",
                  row->part == PART_HEADPHONES ? ", or give --headphones none" : "");
    else
        return true;
    return fail_at_row(error, self, row);
}

void filter_list_free(filter_list *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->count; i++) {
        free(self->rows[i].written);
        free(self->rows[i].path);
    }
    free(self->headphones.written);
    free(self->headphones.path);
    free(self->rows);
    free(self->name);
    free(self);
}
