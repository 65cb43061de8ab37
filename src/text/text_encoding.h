/* Finds the encoding of text and turns it into UTF-8. */
#pragma once

#include "core/error.h"

/* Returns a string without its byte-order mark, to free(). Refuses what is not text. */
char *text_decode(const char *bytes, size_t size, vahd_error *error);
bool text_is_utf8(const char *bytes, size_t size);
/* Of the line end at `bytes`. Python's csv module writes CR CR LF on Windows. */
size_t text_line_end_size(const char *bytes, size_t size);
/* The length of the longest start of `text`, within `most` bytes, that splits no UTF-8 character.
 */
size_t text_prefix_length(const char *text, size_t most);
