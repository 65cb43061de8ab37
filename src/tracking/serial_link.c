#include "tracking/serial_link.h"

#include "core/clock.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double RETRY_INTERVAL = 0.25; /* seconds */

static void connect_port(serial_link *self)
{
    self->port = serial_port_open(self->path, self->source.baud, &self->source.trouble);
    self->next_attempt = clock_seconds() + RETRY_INTERVAL;
    source_clear_remark(&self->source);
    if (self->port) {
        self->source.descriptor = serial_port_descriptor(self->port);
        self->source.place = serial_port_path(self->port);
    }
}

bool serial_link_open(serial_link *self, const char *path, size_t baud, vahd_error *error)
{
    *self = (serial_link){
        .source = {.descriptor = -1, .place = path, .baud = baud ? (int)baud : SERIAL_DEFAULT_BAUD},
        .path = path};
    connect_port(self);
    return self->port || self->source.trouble.status != VAHD_BAD_INPUT ||
           fail_input(error, "%s", self->source.trouble.message);
}

void serial_link_close(serial_link *self)
{
    serial_port_close(self->port);
    self->port = NULL;
    self->source.descriptor = -1;
    self->source.place = self->path;
}

void serial_link_receive(tracker_source *source)
{
    serial_link *self = (serial_link *)source;
    const ssize_t count = read(source->descriptor, self->bytes, sizeof self->bytes);
    self->arrival = clock_seconds();
    self->used = 0;
    self->count = count > 0 ? (size_t)count : 0;
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
        error_set(&source->trouble, VAHD_FAILURE, "%s is gone; plug it in again", source->place);
        serial_link_close(self);
        self->next_attempt = self->arrival + RETRY_INTERVAL;
    }
}

/* A quiet port is not opened again without cause: that restarts an Arduino, and it might never
 * get as far as its first pose. */
static bool link_has_moved(const serial_link *self)
{
    char path[PATH_MAX];
    return strcmp(self->path, "auto") != 0 && realpath(self->path, path) &&
           strcmp(path, serial_port_path(self->port)) != 0;
}

link_event serial_link_maintain(serial_link *self, bool poses_arrive)
{
    const double now = clock_seconds();
    if (poses_arrive || now < self->next_attempt)
        return LINK_NOT_DUE;
    self->next_attempt = now + RETRY_INTERVAL;
    if (self->port && !link_has_moved(self))
        return LINK_QUIET;
    serial_link_close(self);
    connect_port(self);
    return LINK_RENEWED;
}
