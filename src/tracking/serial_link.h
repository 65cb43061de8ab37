/* A serial port that comes and goes, for the protocols that use one. */
#pragma once

#include "tracking/serial_port.h"
#include "tracking/source.h"

typedef struct {
    tracker_source source; /* first, so that it leads back here */
    const char *path;      /* as given */
    serial_port *port;     /* NULL while unplugged */
    double next_attempt;

    /* The last read. */
    char bytes[SOURCE_READS_PER_WAKE];
    size_t count, used;
    double arrival;
} serial_link;

typedef enum {
    LINK_NOT_DUE,
    LINK_RENEWED, /* the port was opened afresh, or that was tried */
    LINK_QUIET    /* it is open, and brings no poses */
} link_event;

/* Succeeds without a port if waiting may bring one. `baud` is 0 for the default. */
bool serial_link_open(serial_link *self, const char *path, size_t baud, vahd_error *error);
void serial_link_close(serial_link *self);
/* A protocol's `receive`: reads once, and closes the port if it is gone. */
void serial_link_receive(tracker_source *source);
/* While no poses arrive, reconnects or reports LINK_QUIET, up to four times a second. */
link_event serial_link_maintain(serial_link *self, bool poses_arrive);
