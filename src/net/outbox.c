#include "net/outbox.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"

#include <math.h>
#include <stdlib.h>

enum {
    CAPACITY = 1 << 20, /* bytes */
    BURST = 32          /* packets */
};

static const double burst_interval = 0.008; /* seconds */

struct outbox {
    int descriptor;
    udp_peer receiver;
    ring *bytes; /* of each packet its size, and then its data */
    double due;  /* clock_seconds */
};

outbox *outbox_create(int descriptor, vahd_error *error)
{
    outbox *self = allocate(1, sizeof *self, error);
    if (!self || !(self->bytes = ring_create(CAPACITY, 1, error))) {
        free(self);
        return NULL;
    }
    self->descriptor = descriptor;
    return self;
}

static void send_waiting(outbox *self, size_t most)
{
    char packet[OUTBOX_PACKET];
    for (size_t size = 0; most > 0 && ring_read(self->bytes, &size, sizeof size); most--)
        udp_send(self->descriptor, packet, ring_read(self->bytes, packet, size), &self->receiver);
}

void outbox_free(outbox *self)
{
    if (!self)
        return;
    send_waiting(self, CAPACITY);
    ring_free(self->bytes);
    free(self);
}

void outbox_send(outbox *self, const void *data, size_t size, const udp_peer *receiver,
                 bool is_paced)
{
    const bool begins = is_paced && ring_waiting(self->bytes) == 0;
    if (begins) {
        self->receiver = *receiver;
        self->due = clock_seconds() + burst_interval;
    }
    const bool follows =
        ring_waiting(self->bytes) > 0 && udp_peer_equals(receiver, &self->receiver);
    if ((begins || follows) && ring_space(self->bytes) >= sizeof size + size) {
        ring_write(self->bytes, &size, sizeof size);
        ring_write(self->bytes, data, size);
    } else {
        udp_send(self->descriptor, data, size, receiver);
    }
}

double outbox_time_to_next(const outbox *self)
{
    return ring_waiting(self->bytes) > 0 ? self->due - clock_seconds() : INFINITY;
}

void outbox_advance(outbox *self)
{
    if (outbox_time_to_next(self) > 0)
        return;
    send_waiting(self, BURST);
    self->due = clock_seconds() + burst_interval;
}
