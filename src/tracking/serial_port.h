/* A serial port or a pseudo-terminal, raw and non-blocking. */
#pragma once

#include "core/error.h"

enum {
    SERIAL_DEFAULT_BAUD = 115200
};

typedef struct serial_port serial_port;

/* `source` is a path, a link to one, or "auto" for the one Teensy that is plugged in. Input that
 * was waiting is dropped. The status is VAHD_BAD_INPUT where waiting is no cure, and VAHD_FAILURE
 * for a device that is absent or busy. */
serial_port *serial_port_open(const char *source, int baud, vahd_error *error);
/* Accepts NULL. */
void serial_port_close(serial_port *self);

/* For poll and read. An unplugged port shows as POLLHUP, or as a read of 0 bytes. */
int serial_port_descriptor(const serial_port *self);
/* With links resolved. */
const char *serial_port_path(const serial_port *self);
bool serial_port_set_baud(serial_port *self, int baud, vahd_error *error);
/* Drops the text rather than wait. */
bool serial_port_send(serial_port *self, const char *text);
/* Adds the line's end, and never waits. */
bool serial_port_send_line(serial_port *self, const char *line, vahd_error *error);

typedef struct {
    const char *path, *description;
    bool is_usb, is_teensy;
    int vendor, product;       /* USB ids */
    const char *serial_number; /* or "" */
} serial_port_info;

typedef void serial_port_visitor(const serial_port_info *port, void *context);

/* Calls `visit` for each serial port of the machine. */
bool serial_port_list(serial_port_visitor *visit, void *context, vahd_error *error);
