#include "listening/person_file.h"

#include "listening/result_file.h"
#include "log/log_row.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PERSON_VERSION = 1,
    CELL_BYTES = MAX_FIELD_TEXT + 1,
    ROW_BYTES = 4 * 2 * CELL_BYTES + 100
};

static char *put_cell(char *end, const char *text)
{
    char clean[CELL_BYTES];
    snprintf(clean, sizeof clean, "%s", text);
    if (*clean)
        end = log_text_quote(end, clean);
    return stpcpy(end, ",");
}

/* The start of a row after the line break before it, as far as the cells are not NULL. */
static void start_row(const person_file *self, const char *page, const char *field,
                      const char *answer, char row[ROW_BYTES])
{
    const char *const cells[] = {self->subject, page, field, answer, NULL};
    char *end = row + snprintf(row, ROW_BYTES, "\n%d,", PERSON_VERSION);
    for (const char *const *cell = cells; *cell; cell++)
        end = put_cell(end, *cell);
}

bool person_file_open(person_file *self, const char *folder, const char *subject, vahd_error *error)
{
    *self = (person_file){log_file(folder, PERSON_FILE), subject, NULL};
    size_t size = 0, line = 1;
    if (access(self->path.text, F_OK) != 0)
        return true;
    if (!(self->text = result_load(self->path.text, &size, error)))
        return false;
    char start[ROW_BYTES];
    start_row(self, NULL, NULL, NULL, start);
    const char *end = strncmp(self->text, PERSON_HEADER, strlen(PERSON_HEADER)) == 0
                          ? strchr(self->text, '\n')
                          : NULL;
    for (; end && end + 1 < self->text + size; end = strchr(end + 1, '\n')) {
        line++;
        if (strtol(end + 1, NULL, 10) > PERSON_VERSION)
            return fail_input(error, "%s: a later vahd wrote it; update vahd", self->path.text);
        if (strncmp(end, start, strlen(start)) != 0)
            break;
    }
    return (end && end + 1 == self->text + size) ||
           fail_input(error,
                      "%s: line %zu: is not as vahd wrote it; put the original back, or move the "
                      "file out of the folder",
                      self->path.text, line);
}

bool person_file_has(const person_file *self, const char *page, const char *field,
                     const char *answer)
{
    char start[ROW_BYTES];
    start_row(self, page, field, answer, start);
    return self->text && strstr(self->text, start);
}

static void put_row(FILE *rows, const person_file *self, const char *page, const char *field,
                    const json_t *answer)
{
    char start[ROW_BYTES];
    start_row(self, page, field, json_string_value(answer), start);
    fputs(start + 1, rows);
    if (json_is_number(answer))
        fprintf(rows, "%.15g", json_number_value(answer) + 0.0);
    fprintf(rows, "%s%s\n", json_is_string(answer) ? "" : ",", utc_time_now().text);
}

bool person_file_add(person_file *self, const char *page, json_t *answers, vahd_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *rows = open_memstream(&text, &size);
    if (!rows)
        return fail_system(error, "out of memory; close other programs");
    fputs(self->text ? self->text : PERSON_HEADER, rows);
    if (json_object_size(answers) == 0)
        put_row(rows, self, page, "", NULL);
    for (void *at = json_object_iter(answers); at; at = json_object_iter_next(answers, at))
        put_row(rows, self, page, json_object_iter_key(at), json_object_iter_value(at));
    const bool is_whole = !ferror(rows);
    const bool good = ((fclose(rows) == 0 && is_whole) ||
                       fail_system(error, "out of memory; close other programs")) &&
                      result_store(self->path.text, text, size, error);
    free(good ? self->text : text);
    if (good)
        self->text = text;
    return good;
}

void person_file_close(person_file *self)
{
    free(self->text);
    self->text = NULL;
}
