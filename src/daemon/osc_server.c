#include "daemon/osc_server.h"

#include "core/memory.h"
#include "daemon/in_process_client.h"
#include "net/osc_packet.h"
#include "net/osc_schedule.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PACKETS_PER_TURN = 64
};

/* Seconds. A bundle further ahead comes from a wrong clock, and would surprise a later listener. */
static const double longest_wait = 3600;

struct osc_server {
    int descriptor;
    udp_peer local;
    outbox *out;
    osc_schedule schedule;
    osc_packet packet;
    char received[OSC_MAX_BYTES];
};

osc_server *osc_server_open(const char *host, size_t port, vahd_error *error)
{
    osc_server *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    if (udp_peer_parse(host, port, &self->local, error) &&
        (self->descriptor = udp_listen(&self->local, error)) >= 0) {
        if ((self->out = outbox_create(self->descriptor, error)))
            return self;
        close(self->descriptor);
    }
    error_prefix(error, "OSC (--bind %s --osc-port %zu)", host, port);
    free(self);
    return NULL;
}

void osc_server_close(osc_server *self)
{
    if (!self)
        return;
    outbox_free(self->out);
    close(self->descriptor);
    osc_schedule_clear(&self->schedule);
    free(self);
}

size_t osc_server_port(const osc_server *self)
{
    return udp_peer_port(&self->local);
}

int osc_server_descriptor(const osc_server *self)
{
    return self->descriptor;
}

static double time_to_bundle(const osc_server *self)
{
    const scheduled_packet *first = self->schedule.first;
    return first ? osc_time_between(osc_time_now(), first->time_tag) : INFINITY;
}

double osc_server_time_to_next(const osc_server *self)
{
    return fmin(time_to_bundle(self), outbox_time_to_next(self->out));
}

static bool check_time(const osc_packet *packet, double wait, vahd_error *error)
{
    if (packet->times_differ)
        return fail_input(error, "nested bundles have different time tags; send them one by one");
    return wait <= longest_wait ||
           fail_input(error,
                      "the time tag is %.0f s ahead, and the limit is %.0f s; check the sender's "
                      "clock, and count seconds from 1900",
                      wait, longest_wait);
}

static void update_schedule(osc_server *self, subscribers *listeners)
{
    if (listeners->cancels_bundles)
        osc_schedule_clear(&self->schedule);
    listeners->cancels_bundles = false;
    listeners->waiting_bundles = self->schedule.count;
}

/* In seconds. A bundle that starts or stops a sound runs early, so that the audio thread has it
 * before its frame comes. */
static double lead_of(const osc_packet *packet, const loaded_scene *loaded)
{
    for (size_t i = 0; i < packet->count; i++)
        if (strcmp(packet->messages[i].address, "/vahd/sound/play") == 0 ||
            strcmp(packet->messages[i].address, "/vahd/sound/stop") == 0)
            return 0.03 + 2 * (double)loaded->block / loaded->rate;
    return 0;
}

static void postpone(osc_server *self, controller *target, size_t size, double wait,
                     const replier *sender)
{
    const osc_packet *packet = &self->packet;
    const uint64_t lead = (uint64_t)(lead_of(packet, target->state->loaded) * 0x1p32);
    vahd_error error;
    if (commands_check(target, packet->messages, packet->count, sender) &&
        !(check_time(packet, wait, &error) &&
          osc_schedule_add(&self->schedule, packet->time_tag - lead, self->received, size,
                           &sender->peer, &error)))
        controller_refuse(target, packet->messages->address, error.message, sender, false);
}

/* Of the packet in `received`. */
static void handle(osc_server *self, controller *target, size_t size, const udp_peer *peer,
                   bool has_waited)
{
    replier sender = {self->descriptor, .peer = *peer, .out = self->out};
    osc_packet *packet = &self->packet;
    vahd_error error;
    const bool decoded = osc_packet_decode(packet, self->received, size, &error);
    const double wait = has_waited ? 0 : osc_time_between(osc_time_now(), packet->time_tag);
    sender.time_tag = has_waited || wait > 0 ? packet->time_tag : 0;
    if (!decoded)
        controller_refuse(target, packet->failed_address, error.message, &sender, false);
    else if (wait > 0)
        postpone(self, target, size, wait, &sender);
    else
        commands_run(target, packet->messages, packet->count, &sender);
    osc_packet_release(packet);
    update_schedule(self, &target->listeners);
}

static void serve_client(osc_server *self, controller *target)
{
    in_process_client *client = target->listeners.client;
    if (!client)
        return;
    for (int turn = 0; turn < PACKETS_PER_TURN; turn++) {
        size_t count = 0;
        replier sender;
        const message *messages = client_take_commands(client, &count, &sender);
        if (!messages)
            break;
        commands_run(target, messages, count, &sender);
        client_finish_commands(client);
        update_schedule(self, &target->listeners);
    }
    daemon_status status;
    status_get(target, &status);
    client_push_status(client, &status, target->faults);
    target->faults = (fault_record){0};
}

void osc_server_serve(osc_server *self, controller *target)
{
    outbox_advance(self->out);
    serve_client(self, target);
    for (int turn = 0; turn < PACKETS_PER_TURN; turn++) {
        if (time_to_bundle(self) <= 0) {
            scheduled_packet *due = osc_schedule_take_first(&self->schedule);
            memcpy(self->received, due->data, due->size);
            handle(self, target, due->size, &due->sender, true);
            free(due);
            continue;
        }
        udp_peer peer;
        const ssize_t size =
            udp_receive(self->descriptor, self->received, sizeof self->received, &peer);
        if (size < 0)
            return;
        handle(self, target, (size_t)size, &peer, false);
    }
}
