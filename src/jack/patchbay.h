/* Remembers the connections of our JACK ports, whoever made them, so that they can be made again on
 * the next server. For the backend, on one thread. */
#pragma once

#include <jack/jack.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Start from zeros. */
typedef struct {
    struct connection *first;
    atomic_bool has_new_ports;
} patchbay;

void patchbay_release(patchbay *self);
/* A survey: note each of our ports, then settle, with the same `now` (clock_seconds). Settling
 * makes the awaited connections that have become possible, and forgets those that were undone. It
 * returns whether it made any. */
void patchbay_note(patchbay *self, const jack_port_t *ours, double now);
bool patchbay_settle(patchbay *self, jack_client_t *client, double now);
/* For JACK's thread, when the server announces a port. Awaited connections are tried only then,
 * and once on a new server. jackd2 lists a port earlier, and accepts a connection while its client
 * is still being activated; a synchronous server then stalls, and the activation fails. */
void patchbay_announce_port(patchbay *self);
/* On a new server: all that is remembered is awaited, for a while. */
void patchbay_await_all(patchbay *self, double now);
bool patchbay_is_waiting(const patchbay *self);

/* Also true if they were connected already. The next survey notes the connection. */
bool patchbay_connect(jack_client_t *client, const char *source, const char *sink);
/* Forgets the connection at once. */
void patchbay_disconnect(patchbay *self, jack_client_t *client, const char *source,
                         const char *sink);
