/* The one reader of text input. Whatever the file's encoding and line ends, its users get lines of
 * UTF-8 with their numbers. See docs/formats.md. */
#pragma once

#include "core/error.h"

enum {
    TEXT_MAX_BYTES = 256 << 20, /* an hour of poses at 1 kHz takes about half */
    TEXT_MAX_LINE = 1 << 16     /* bytes of UTF-8, without the line end */
};

typedef struct text_file text_file;

/* `path` may be a pipe. */
text_file *text_file_load(const char *path, vahd_error *error);
/* `name` stands for the path in messages. Keeps neither argument. */
text_file *text_file_from_memory(const char *name, const void *bytes, size_t size,
                                 vahd_error *error);
void text_file_free(text_file *self);

const char *text_file_name(const text_file *self);
size_t text_file_line_count(const text_file *self);
/* Line `number`, from 1 to the count, without its line end. Lasts as long as the file. */
const char *text_file_line(const text_file *self, size_t number);

/* Puts "NAME: line NUMBER: " before the error's message; has the value false. */
#define fail_at_line(error, file, number)                                                          \
    fail_within(error, "%s: line %zu", text_file_name(file), (size_t)(number))
