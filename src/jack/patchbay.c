#include "jack/patchbay.h"

#include "core/console.h"
#include "core/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Seconds. A connection that vanishes just before the server does is part of its going, so none is
 * forgotten at once; least of all one whose other client has gone. */
static const double undone_after = 0.1, orphaned_after = 2, awaited_for = 60;

typedef struct connection {
    char *source, *sink;
    double last_seen; /* or when the wait for it began */
    bool is_awaited;
    bool is_noted, was_noted; /* in this survey, and in the one before */
    struct connection *next;
} connection;

/* The link to it, or the one at the list's end. */
static connection **find(patchbay *self, const char *source, const char *sink)
{
    connection **link = &self->first;
    while (*link && (strcmp((*link)->source, source) != 0 || strcmp((*link)->sink, sink) != 0))
        link = &(*link)->next;
    return link;
}

static void drop(connection **link)
{
    connection *item = *link;
    if (!item)
        return;
    *link = item->next;
    free(item->source);
    free(item->sink);
    free(item);
}

void patchbay_release(patchbay *self)
{
    while (self->first)
        drop(&self->first);
}

bool patchbay_connect(jack_client_t *client, const char *source, const char *sink)
{
    const int result = jack_connect(client, source, sink);
    return result == 0 || result == EEXIST;
}

void patchbay_disconnect(patchbay *self, jack_client_t *client, const char *source,
                         const char *sink)
{
    jack_disconnect(client, source, sink);
    drop(find(self, source, sink));
}

static void note_connection(patchbay *self, const char *source, const char *sink, double now)
{
    connection **link = find(self, source, sink);
    if (!*link && (!(*link = allocate(1, sizeof **link, NULL)) ||
                   !((*link)->source = copy_text(source, NULL)) ||
                   !((*link)->sink = copy_text(sink, NULL)))) {
        drop(link);
        return;
    }
    (*link)->last_seen = now;
    (*link)->is_noted = true;
    (*link)->is_awaited = false;
}

void patchbay_note(patchbay *self, const jack_port_t *ours, double now)
{
    const char *name = jack_port_name(ours), **others = jack_port_get_connections(ours);
    const bool is_input = jack_port_flags(ours) & JackPortIsInput;
    for (size_t i = 0; others && others[i]; i++)
        note_connection(self, is_input ? others[i] : name, is_input ? name : others[i], now);
    jack_free((void *)others);
}

static bool has_both_ends(const connection *item, jack_client_t *client)
{
    return jack_port_by_name(client, item->source) && jack_port_by_name(client, item->sink);
}

static bool restore(connection *item, jack_client_t *client, double now)
{
    if (!has_both_ends(item, client) || !patchbay_connect(client, item->source, item->sink))
        return false;
    item->is_awaited = false;
    item->last_seen = now;
    return true;
}

static bool has_expired(const connection *item, jack_client_t *client, double now)
{
    const double missing = now - item->last_seen;
    if (item->is_awaited)
        return missing > awaited_for;
    return missing > orphaned_after || (missing > undone_after && has_both_ends(item, client));
}

bool patchbay_settle(patchbay *self, jack_client_t *client, double now)
{
    const bool may_try = atomic_exchange(&self->has_new_ports, false);
    bool has_connected = false;
    for (connection **link = &self->first; *link;) {
        connection *item = *link;
        /* The survey before may be long ago, but a change starts one at once. */
        if (item->was_noted)
            item->last_seen = now;
        item->was_noted = item->is_noted;
        item->is_noted = false;
        has_connected |= may_try && item->is_awaited && restore(item, client, now);
        if (!has_expired(item, client, now)) {
            link = &item->next;
            continue;
        }
        if (item->is_awaited)
            console_note("could not connect %s with %s again; do so once both are there",
                         item->source, item->sink);
        drop(link);
    }
    return has_connected;
}

void patchbay_announce_port(patchbay *self)
{
    self->has_new_ports = true;
}

void patchbay_await_all(patchbay *self, double now)
{
    self->has_new_ports = true;
    for (connection *item = self->first; item; item = item->next) {
        item->is_awaited = true;
        item->last_seen = now;
    }
}

bool patchbay_is_waiting(const patchbay *self)
{
    for (const connection *item = self->first; item; item = item->next)
        if (item->is_awaited)
            return true;
    return false;
}
