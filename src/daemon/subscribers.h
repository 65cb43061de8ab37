/* Who is told what: replies to a sender, and events to subscribers. For the control thread. */
#pragma once

#include "daemon/companion.h"
#include "net/udp.h"

/* Where answers go. A plain value, so that an answer can come later. */
typedef struct {
    int descriptor; /* -1 for nobody */
    udp_peer peer;
    const daemon_companion *companion; /* in place of those; or NULL */
} replier;

#define NOBODY ((replier){.descriptor = -1})

void reply_send(const replier *to, const message *answer);

/* Pd drops a message that holds a 64-bit number, and would thus go deaf after 12 hours at 48 kHz.
 * So OSC tells frames modulo 2^31, and the status says how often they have wrapped. */
enum {
    FRAME_BITS = 31
};
#define FRAME(frame) ((argument){'F', (double)(frame), NULL})

typedef enum {
    TOPIC_POSE,
    TOPIC_LEVELS,
    TOPIC_BUTTON,
    TOPIC_END,
    TOPIC_TRACKER,
    TOPIC_XRUN,
    TOPIC_CONDITION,
    TOPIC_MARKER,
    TOPIC_LIMITER,
    TOPIC_SCENE,
    TOPIC_SERVER,
    TOPICS /* as a subscription: all of them */
} topic;

/* Ends with "all" and NULL. */
extern const char *const topic_names[];

enum {
    AUDIENCE_SIZE = 32
};

/* Start from zeros. */
typedef struct {
    struct subscriber {
        replier to;
        double expiry[TOPICS]; /* clock_seconds */
    } subscribers[AUDIENCE_SIZE];
    struct redirection {
        replier from;
        size_t port; /* 0 if unused */
        double last_use;
    } redirections[AUDIENCE_SIZE];
    const daemon_companion *companion; /* hears every event; or NULL */
    /* Between the commands and the OSC server, which holds the bundles with time tags. */
    size_t waiting_bundles;
    bool cancels_bundles;
} subscribers;

/* For senders that cannot receive on their own port, such as Max. Port 0 undoes it. */
void subscribers_redirect(subscribers *self, const replier *sender, size_t port);
/* Where this sender's answers go. */
replier subscribers_route(subscribers *self, const replier *sender);

bool subscribers_has_room(subscribers *self, const replier *to);
/* 0 seconds ends it. */
void subscribers_subscribe(subscribers *self, const replier *to, topic subject, double seconds);
bool subscribers_is_empty(const subscribers *self);
void subscribers_tell(const subscribers *self, topic subject, const message *news);
