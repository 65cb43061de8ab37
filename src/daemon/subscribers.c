#include "daemon/subscribers.h"

#include "core/clock.h"
#include "net/osc_packet.h"

#include <netinet/in.h>
#include <string.h>

const char *const topic_names[] = {"pose",   "levels",    "button", "end",     "tracker",
                                   "xrun",   "condition", "marker", "limiter", "scene",
                                   "server", "all",       NULL};

void reply_send(const replier *to, const message *answer)
{
    if (to->companion)
        to->companion->answer(to->companion->context, answer);
    char packet[4096];
    const size_t size = to->descriptor < 0 ? 0 : osc_encode(answer, packet, sizeof packet);
    if (size)
        udp_send(to->descriptor, packet, size, &to->peer);
}

static bool is_same(const replier *a, const replier *b)
{
    return a->descriptor == b->descriptor && a->peer.size == b->peer.size &&
           memcmp(&a->peer.address, &b->peer.address, a->peer.size) == 0;
}

void subscribers_redirect(subscribers *self, const replier *sender, size_t port)
{
    struct redirection *chosen = self->redirections;
    for (size_t i = 0; i < AUDIENCE_SIZE && !is_same(&chosen->from, sender); i++) {
        struct redirection *entry = &self->redirections[i];
        if (is_same(&entry->from, sender) || entry->last_use < chosen->last_use)
            chosen = entry;
    }
    *chosen = (struct redirection){*sender, port, clock_seconds()};
}

static void set_port(udp_peer *peer, size_t port)
{
    if (peer->address.ss_family == AF_INET)
        ((struct sockaddr_in *)&peer->address)->sin_port = htons((uint16_t)port);
    else if (peer->address.ss_family == AF_INET6)
        ((struct sockaddr_in6 *)&peer->address)->sin6_port = htons((uint16_t)port);
}

replier subscribers_route(subscribers *self, const replier *sender)
{
    replier to = *sender;
    for (size_t i = 0; i < AUDIENCE_SIZE; i++) {
        struct redirection *entry = &self->redirections[i];
        if (entry->port && is_same(&entry->from, sender)) {
            entry->last_use = clock_seconds();
            set_port(&to.peer, entry->port);
        }
    }
    return to;
}

static bool is_listening(const struct subscriber *entry, double now)
{
    for (size_t subject = 0; subject < TOPICS; subject++)
        if (entry->expiry[subject] > now)
            return true;
    return false;
}

/* Its own place, or else a free one; or NULL. */
static struct subscriber *place_for(subscribers *self, const replier *to)
{
    const double now = clock_seconds();
    struct subscriber *vacant = NULL;
    for (size_t i = 0; i < AUDIENCE_SIZE; i++) {
        struct subscriber *entry = &self->subscribers[i];
        if (is_same(&entry->to, to))
            return entry;
        if (!is_listening(entry, now))
            vacant = entry;
    }
    return vacant;
}

bool subscribers_has_room(subscribers *self, const replier *to)
{
    return place_for(self, to) != NULL;
}

void subscribers_subscribe(subscribers *self, const replier *to, topic subject, double seconds)
{
    struct subscriber *entry = place_for(self, to);
    if (!entry)
        return;
    entry->to = *to;
    for (size_t i = 0; i < TOPICS; i++)
        if (subject == TOPICS || subject == i)
            entry->expiry[i] = clock_seconds() + seconds;
}

bool subscribers_is_empty(const subscribers *self)
{
    const double now = clock_seconds();
    for (size_t i = 0; i < AUDIENCE_SIZE; i++)
        if (is_listening(&self->subscribers[i], now))
            return false;
    return !self->companion;
}

void subscribers_tell(const subscribers *self, topic subject, const message *news)
{
    if (self->companion)
        self->companion->tell(self->companion->context, news);
    const double now = clock_seconds();
    for (size_t i = 0; i < AUDIENCE_SIZE; i++)
        if (self->subscribers[i].expiry[subject] > now)
            reply_send(&self->subscribers[i].to, news);
}
