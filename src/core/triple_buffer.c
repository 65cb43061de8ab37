/* Three buffers: the writer's, the reader's, and one that they exchange theirs with. */
#include "core/triple_buffer.h"

#include "core/memory.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    BUFFERS = 3,
    UNREAD = 4 /* a flag beside the spare buffer's index */
};

struct triple_buffer {
    size_t value_size;
    unsigned writing, reading;
    atomic_uint spare;
    unsigned char buffers[];
};

triple_buffer *triple_buffer_create(size_t value_size, vahd_error *error)
{
    triple_buffer *self = allocate(1, sizeof *self + BUFFERS * value_size, error);
    if (self) {
        self->value_size = value_size;
        self->reading = 1;
        atomic_init(&self->spare, 2);
    }
    return self;
}

void triple_buffer_free(triple_buffer *self)
{
    free(self);
}

void triple_buffer_write(triple_buffer *self, const void *value)
{
    memcpy(self->buffers + self->writing * self->value_size, value, self->value_size);
    self->writing = atomic_exchange(&self->spare, self->writing | UNREAD) & ~(unsigned)UNREAD;
}

bool triple_buffer_read(triple_buffer *self, void *value)
{
    if (!(atomic_load(&self->spare) & UNREAD))
        return false;
    self->reading = atomic_exchange(&self->spare, self->reading) & ~(unsigned)UNREAD;
    memcpy(value, self->buffers + self->reading * self->value_size, self->value_size);
    return true;
}
