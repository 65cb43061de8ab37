#include "daemon/server_link.h"

#include "core/clock.h"
#include "core/console.h"
#include "core/memory.h"
#include "core/thread.h"
#include "jack/realtime_privileges.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Seconds between two looks at the connections: while a change settles, and then in case a server
 * does not announce one. */
static const double survey_interval = 0.05, settling_seconds = 2.5, quiet_interval = 1;
static const double complaint_interval = 60;

typedef void order_function(server_link *self);

struct server_link {
    backend *server;
    pthread_t thread;
    atomic_bool is_closing;
    order_function *_Atomic order;

    /* The thread's own while there is an order. */
    size_t inputs, speakers;
    bool has_trigger, may_connect, is_prepared;
    char *peers[PORT_GROUPS];
    vahd_error failure;
    throttle complaining;
};

static void prepare(server_link *self)
{
    self->is_prepared =
        backend_add_ports(self->server, self->inputs, self->speakers, &self->failure) &&
        (!self->has_trigger || backend_add_trigger(self->server, &self->failure));
    if (!self->is_prepared)
        return;
    vahd_error warning;
    for (size_t group = 0; self->may_connect && group < PORT_GROUPS; group++)
        if (!backend_connect(self->server, (port_group)group, self->peers[group], &warning))
            console_note("%s", warning.message);
    realtime_privileges_claim();
}

static void rejoin(server_link *self)
{
    vahd_error cause;
    if (backend_rejoin(self->server, &cause) == JOIN_REFUSED &&
        throttle_allows(&self->complaining, complaint_interval))
        console_note("%s", cause.message);
}

static void *work(void *context)
{
    server_link *self = context;
    for (double changed_at = clock_seconds(); !self->is_closing;) {
        order_function *order = self->order;
        if (order) {
            order(self);
            self->order = NULL;
        }
        backend_tend(self->server);
        const bool is_settling = clock_seconds() < changed_at + settling_seconds;
        if (wakeup_wait(backend_changes(self->server),
                        is_settling ? survey_interval : quiet_interval))
            changed_at = clock_seconds();
    }
    return NULL;
}

server_link *server_link_open(backend *server, vahd_error *error)
{
    server_link *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->server = server;
    if (thread_start(&self->thread, "vahd-server", work, self, error))
        return self;
    free(self);
    return NULL;
}

bool server_link_close(server_link *self)
{
    if (!self)
        return true;
    self->is_closing = true;
    wakeup_signal(backend_changes(self->server));
    if (!backend_await_thread(self->thread))
        return false;
    for (size_t group = 0; group < PORT_GROUPS; group++)
        free(self->peers[group]);
    free(self);
    return true;
}

bool server_link_is_busy(const server_link *self)
{
    return self->order != NULL;
}

static void give_order(server_link *self, order_function *order)
{
    self->order = order;
    wakeup_signal(backend_changes(self->server));
}

void server_link_prepare(server_link *self, const loaded_scene *loaded, bool may_connect)
{
    const scene *description = loaded->description;
    const char *const peers[] = {[PORTS_INPUTS] = description->connect_inputs,
                                 [PORTS_HEADPHONES] = description->connect_headphones,
                                 [PORTS_SPEAKERS] = description->connect_speakers};
    for (size_t i = 0; i < loaded->note_count; i++)
        console_note("%s", loaded->notes[i]);
    self->inputs = loaded->inputs;
    self->speakers = loaded->speakers;
    self->has_trigger = false;
    for (size_t i = 0; i < description->stimulus_count; i++)
        self->has_trigger |= description->stimuli[i].trigger > 0;
    self->may_connect = may_connect;
    self->is_prepared = false;
    for (size_t group = 0; group < PORT_GROUPS; group++) {
        free(self->peers[group]);
        self->peers[group] = peers[group] ? copy_text(peers[group], &self->failure) : NULL;
        if (peers[group] && !self->peers[group])
            return;
    }
    give_order(self, prepare);
}

bool server_link_is_prepared(const server_link *self, vahd_error *error)
{
    if (!self->is_prepared)
        *error = self->failure;
    return self->is_prepared;
}

void server_link_rejoin(server_link *self)
{
    give_order(self, rejoin);
}
