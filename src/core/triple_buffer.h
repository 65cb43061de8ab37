/* A triple buffer: one reader gets the newest value of one writer. Neither ever waits. */
#pragma once

#include "core/error.h"

typedef struct triple_buffer triple_buffer;

triple_buffer *triple_buffer_create(size_t value_size, vahd_error *error);
void triple_buffer_free(triple_buffer *self);

void triple_buffer_write(triple_buffer *self, const void *value);
/* False, leaving `value` alone, if nothing was written since the last read. */
bool triple_buffer_read(triple_buffer *self, void *value);
