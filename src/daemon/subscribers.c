#include "daemon/subscribers.h"

#include "core/clock.h"
#include "daemon/in_process_client.h"
#include "net/osc_packet.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

const char *const topic_names[] = {"pose",   "levels",    "button",       "end",     "tracker",
                                   "xrun",   "condition", "marker",       "limiter", "scene",
                                   "server", "warning",   "disconnected", "sound",   "xyz",
                                   "all",    NULL};

void reply_send(const replier *to, const message *answer)
{
    if (to->receive)
        to->receive(to->context, answer);
    char packet[OUTBOX_PACKET];
    const size_t size = to->descriptor < 0 ? 0 : osc_encode(answer, packet, sizeof packet);
    if (size && to->out)
        outbox_send(to->out, packet, size, &to->peer, to->is_paced);
    else if (size)
        udp_send(to->descriptor, packet, size, &to->peer);
}

static bool is_same(const replier *a, const replier *b)
{
    return a->descriptor == b->descriptor && udp_peer_equals(&a->peer, &b->peer);
}

void subscribers_redirect(subscribers *self, const replier *sender, size_t port)
{
    struct redirection *chosen = self->redirections;
    for (size_t i = 0; i < MAX_SUBSCRIBERS && !is_same(&chosen->from, sender); i++) {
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
    for (size_t i = 0; i < MAX_SUBSCRIBERS; i++) {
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
    for (size_t i = 0; i < MAX_SUBSCRIBERS; i++) {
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
    self->has_newcomer = true;
    const double expiry = clock_seconds() + seconds;
    self->last_expiry = fmax(self->last_expiry, expiry);
    for (size_t i = 0; i < TOPICS; i++)
        if (subject == TOPICS || subject == i)
            entry->expiry[i] = expiry;
}

static bool is_wanted(const subscribers *self, topic subject, double now)
{
    for (size_t i = 0; now < self->last_expiry && i < MAX_SUBSCRIBERS; i++)
        if (self->subscribers[i].expiry[subject] > now)
            return true;
    return false;
}

bool subscribers_need_reports(const subscribers *self)
{
    const double now = clock_seconds();
    return is_wanted(self, TOPIC_POSE, now) || is_wanted(self, TOPIC_XYZ, now) ||
           (self->client && client_awaits_status(self->client));
}

/* Appends the OSC arguments that follow the frame, and returns their end. */
static argument *add_payload(argument *next, const daemon_event *item)
{
    if (item->text)
        *next++ = TEXT(item->text);
    switch (item->topic) {
    case TOPIC_POSE:
        *next++ = NUMBER(item->pose.yaw);
        *next++ = NUMBER(item->pose.pitch);
        *next++ = NUMBER(item->pose.roll);
        break;
    case TOPIC_XYZ:
        *next++ = NUMBER(item->xyz.x);
        *next++ = NUMBER(item->xyz.y);
        *next++ = NUMBER(item->xyz.z);
        break;
    case TOPIC_LEVELS: {
        const double *pairs[] = {item->levels.peak, item->levels.rms, item->levels.spl};
        for (size_t pair = 0; pair < (item->levels.is_calibrated ? 3 : 2); pair++)
            for (size_t ear = 0; ear < EARS; ear++)
                *next++ = NUMBER(pairs[pair][ear]);
        break;
    }
    case TOPIC_BUTTON:
        *next++ = WHOLE(item->button.is_pressed);
        break;
    case TOPIC_END:
        *next++ = WHOLE(item->end.stimulus);
        break;
    case TOPIC_XRUN:
        *next++ = WHOLE(item->xrun.total);
        break;
    case TOPIC_CONDITION:
        *next++ = WHOLE(item->condition.index + 1);
        break;
    case TOPIC_LIMITER:
        *next++ = NUMBER(item->limiter.reduction);
        break;
    case TOPIC_SOUND: {
        static const char *const changes[] = {"start", "end", "loaded", "refused"};
        *next++ = TEXT(changes[item->sound.change]);
        break;
    }
    case TOPIC_DISCONNECTED:
        *next++ = WHOLE(item->disconnected.output + 1);
        break;
    default:
        break;
    }
    return next;
}

void subscribers_publish(const subscribers *self, const daemon_event *item)
{
    if (self->client)
        client_push_event(self->client, item);
    const double now = clock_seconds();
    if (!is_wanted(self, item->topic, now))
        return;
    char address[32];
    snprintf(address, sizeof address, "/vahd/event/%s", topic_names[item->topic]);
    argument values[1 + 3 * EARS] = {FRAME(item->frame)};
    const message notice = {address, (size_t)(add_payload(values + 1, item) - values), values};
    for (size_t i = 0; i < MAX_SUBSCRIBERS; i++)
        if (self->subscribers[i].expiry[item->topic] > now)
            reply_send(&self->subscribers[i].to, &notice);
}
