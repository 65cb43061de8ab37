/* Opening and closing JACK clients, of which one process may have several.
 *
 * After any client has lost its server, jackd2's next jack_client_open frees all clients of the
 * process without telling their owners. So none is opened until all of them have been closed. */
#pragma once

#include <jack/jack.h>
#include <stdbool.h>

/* Never starts a server. While client_server_is_lost, it fails as if there were none. */
jack_client_t *client_open(const char *name, jack_status_t *status);
void client_close(jack_client_t *client);
/* Every client's shutdown callback calls this first. */
void client_note_shutdown(void);
/* From a shutdown until the last client has been closed. */
bool client_server_is_lost(void);
