#include "log/log_reader.h"

#include "core/memory.h"
#include "log/log_folder.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

struct log_reader {
    log_path path;
    FILE *stream;
    char author[32];
    int onset_method;
    char *line;
    size_t capacity, number;
    uint64_t frame;
};

static bool read_description(log_reader *self, const char *folder, vahd_error *error)
{
    const log_path path = log_file(folder, LOG_DESCRIPTION);
    json_error_t cause;
    json_t *root = json_load_file(path.text, 0, &cause);
    const char *format = "", *author = "";
    int version = 0;
    self->onset_method = ONSET_FOLDED;
    const bool is_log =
        root &&
        json_unpack_ex(root, &cause, 0, "{ss si ss s?i}", "format", &format, "version", &version,
                       "vahd", &author, "onset_method", &self->onset_method) == 0 &&
        strcmp(format, LOG_FORMAT) == 0;
    snprintf(self->author, sizeof self->author, "%s", author);
    json_decref(root);
    if (!is_log)
        return fail_input(error, "%s: is not a log (%s); name a folder that --log made", folder,
                          *cause.text ? cause.text : "another format");
    if (version != LOG_VERSION)
        return fail_input(error, "%s: has version %d, and this vahd reads %d; use vahd %s",
                          path.text, version, LOG_VERSION, self->author);
    return self->onset_method == ONSET_FOLDED || self->onset_method == ONSET_LEVELLED ||
           fail_input(error, "%s: has the onset_method %d, which this vahd lacks; use vahd %s",
                      path.text, self->onset_method, self->author);
}

log_reader *log_reader_open(const char *folder, vahd_error *error)
{
    log_reader *self = allocate(1, sizeof *self, error);
    if (self && read_description(self, folder, error)) {
        self->path = log_file(folder, LOG_EVENTS);
        if ((self->stream = fopen(self->path.text, "re")))
            return self;
        error_set(error, VAHD_BAD_INPUT, "%s: %s; copy the log's whole folder", self->path.text,
                  strerror(errno));
    }
    log_reader_close(self);
    return NULL;
}

void log_reader_close(log_reader *self)
{
    if (!self)
        return;
    if (self->stream)
        fclose(self->stream);
    free(self->line);
    free(self);
}

const char *log_reader_author(const log_reader *self)
{
    return self->author;
}

onset_method log_reader_onset_method(const log_reader *self)
{
    return (onset_method)self->onset_method;
}

/* A line without its end is one that a crash has cut. */
static bool read_line(log_reader *self)
{
    const ssize_t length = getline(&self->line, &self->capacity, self->stream);
    self->number++;
    return length > 0 && self->line[length - 1] == '\n';
}

static bool parse_line(log_reader *self, event *item, vahd_error *error)
{
    if (!log_row_parse(self->line, item, error))
        return false;
    if (item->frame < self->frame)
        return fail_input(error, "its frame lies before that of the row above");
    /* Rows about the inputs of the same block may follow these. */
    if (!event_is_within_block(item))
        self->frame = item->frame;
    return true;
}

bool log_reader_next(log_reader *self, event *item, bool *is_over, vahd_error *error)
{
    if (self->number == 0 && read_line(self) &&
        strncmp(self->line, LOG_HEADER, strlen(LOG_HEADER) - 1) != 0) {
        error_set(error, VAHD_BAD_INPUT, "is not the header of a log");
        return log_reader_blame(self, error);
    }
    *is_over = !read_line(self);
    if (ferror(self->stream))
        return fail_system(error, "%s: cannot be read: %s", self->path.text, strerror(errno));
    return *is_over || parse_line(self, item, error) || log_reader_blame(self, error);
}

void log_reader_rewind(log_reader *self)
{
    rewind(self->stream);
    self->number = 0;
    self->frame = 0;
}

bool log_reader_blame(const log_reader *self, vahd_error *error)
{
    const vahd_error cause = *error;
    return fail_input(error, "%s: line %zu: %s; replay needs the log as vahd wrote it",
                      self->path.text, self->number, cause.message);
}
