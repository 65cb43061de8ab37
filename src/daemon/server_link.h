/* Makes the JACK calls of a run on a thread of its own, since any of them may wait for the server
 * without end. It takes one order at a time, and between orders it tends the connections. For the
 * control thread, which itself only reads the backend's state and attaches the audio function. */
#pragma once

#include "jack/backend.h"
#include "scene/loaded_scene.h"

typedef struct server_link server_link;

/* The backend must be started. */
server_link *server_link_open(backend *server, vahd_error *error);
/* False if a call has not returned in time; the backend must then be left open. Accepts NULL. */
bool server_link_close(server_link *self);

/* The rest is only for when this is false. */
bool server_link_is_busy(const server_link *self);
/* Orders the ports that the scene needs, perhaps its connections, and the locking of its memory.
 * The scene may be freed at once. */
void server_link_prepare(server_link *self, const loaded_scene *loaded, bool may_connect);
/* Whether the last such order was carried out. A connection that fails is only a warning. */
bool server_link_is_prepared(const server_link *self, vahd_error *error);
/* Orders one attempt to join a server in place of the one that is gone. */
void server_link_rejoin(server_link *self);
