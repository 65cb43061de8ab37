/* Sends a long answer a few packets at a time, because a receiver's socket holds only about 250
 * and drops the rest. Later packets for the same receiver wait behind it, so their order is kept.
 * It paces one receiver at a time; what it cannot keep goes out at once. */
#pragma once

#include "net/udp.h"

typedef struct outbox outbox;

enum {
    OUTBOX_PACKET = 4096 /* the most bytes in one */
};

outbox *outbox_create(int descriptor, vahd_error *error);
/* Sends what still waits. Accepts NULL. */
void outbox_free(outbox *self);

void outbox_send(outbox *self, const void *data, size_t size, const udp_peer *receiver,
                 bool is_paced);
/* Seconds until outbox_advance has something to send; infinite if nothing waits. */
double outbox_time_to_next(const outbox *self);
void outbox_advance(outbox *self);
