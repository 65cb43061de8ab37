#include "text/text_file.h"

#include "core/memory.h"
#include "text/text_encoding.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct text_file {
    char *name;
    char *text; /* every line ends with a zero */
    size_t line_count;
    uint32_t *line_starts; /* [line_count], offsets into the text */
};

/* Where the line after the one at `line` starts. */
static char *next_line(char *line)
{
    char *end = line + strcspn(line, "\r\n");
    return end + text_line_end_size(end, strnlen(end, 3));
}

static bool split_lines(text_file *self, vahd_error *error)
{
    static const char mark[] = "\xef\xbb\xbf"; /* also starts a line where files were joined */
    for (char *line = self->text; *line; line = next_line(line))
        self->line_count++;
    self->line_starts = allocate(self->line_count, sizeof *self->line_starts, error);
    if (!self->line_starts)
        return false;
    char *line = self->text;
    for (size_t i = 0; i < self->line_count; i++) {
        if (strncmp(line, mark, strlen(mark)) == 0)
            line += strlen(mark);
        const size_t length = strcspn(line, "\r\n");
        if (length > TEXT_MAX_LINE)
            return fail_input(error,
                              "line %zu: is longer than %d bytes; check that this is the "
                              "right file",
                              i + 1, TEXT_MAX_LINE);
        char *next = next_line(line);
        line[length] = '\0';
        self->line_starts[i] = (uint32_t)(line - self->text);
        line = next;
    }
    return true;
}

static bool fill(text_file *self, const char *bytes, size_t size, vahd_error *error)
{
    if (size > TEXT_MAX_BYTES)
        return fail_input(error, "is larger than %d MiB, the limit for text; shorten it",
                          TEXT_MAX_BYTES >> 20);
    if (size > 0 && bytes[size - 1] == '\x1a' && !memchr(bytes, '\0', size))
        size--; /* the end-of-file mark of DOS, which `copy` still appends */
    self->text = text_decode(bytes, size, error);
    return self->text && split_lines(self, error);
}

text_file *text_file_from_memory(const char *name, const void *bytes, size_t size,
                                 vahd_error *error)
{
    text_file *self = allocate(1, sizeof *self, error);
    if (self && (self->name = copy_text(name, error)) && fill(self, bytes, size, error))
        return self;
    error_prefix(error, "%s", name);
    text_file_free(self);
    return NULL;
}

static bool fail_to_read(const char *path, vahd_error *error)
{
    return fail_input(error, "%s: cannot be read: %s; check the path and its permissions", path,
                      strerror(errno));
}

/* Stops just past the limit. The size is not asked for, since a pipe has none. */
static bool read_stream(FILE *stream, const char *path, char **bytes, size_t *size,
                        vahd_error *error)
{
    for (size_t room = 4096; !feof(stream) && *size <= TEXT_MAX_BYTES; room *= 2) {
        room = size_min(room, TEXT_MAX_BYTES + 1);
        char *larger = realloc(*bytes, room);
        if (!larger)
            return fail_system(error, "%s: out of memory; close other programs", path);
        *bytes = larger;
        *size += fread(*bytes + *size, 1, room - *size, stream);
        if (ferror(stream))
            return fail_to_read(path, error);
    }
    return true;
}

text_file *text_file_load(const char *path, vahd_error *error)
{
    FILE *stream = fopen(path, "rbe");
    char *bytes = NULL;
    size_t size = 0;
    const bool read =
        stream ? read_stream(stream, path, &bytes, &size, error) : fail_to_read(path, error);
    text_file *self = read ? text_file_from_memory(path, bytes, size, error) : NULL;
    if (stream)
        fclose(stream);
    free(bytes);
    return self;
}

void text_file_free(text_file *self)
{
    if (!self)
        return;
    free(self->line_starts);
    free(self->text);
    free(self->name);
    free(self);
}

const char *text_file_name(const text_file *self)
{
    return self->name;
}

size_t text_file_line_count(const text_file *self)
{
    return self->line_count;
}

const char *text_file_line(const text_file *self, size_t number)
{
    return self->text + self->line_starts[number - 1];
}
