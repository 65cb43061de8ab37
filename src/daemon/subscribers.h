/* Replies to a sender, and events to subscribers. For the control thread. */
#pragma once

#include "core/filter_set.h"
#include "core/rotation.h"
#include "net/message.h"
#include "net/outbox.h"

#include <stdint.h>

/* Where answers go. A plain value, so that an answer can come later. */
typedef struct {
    int descriptor; /* -1 for nobody */
    udp_peer peer;
    void (*receive)(void *context, const message *answer); /* within this process; or NULL */
    void *context;
    bool is_test;      /* the listening test itself, whose commands are no fault */
    uint64_t time_tag; /* of a bundle that is run ahead of it, for its sounds; or 0 */
    outbox *out;       /* of that descriptor; or NULL */
    bool is_paced;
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
    TOPIC_WARNING,
    TOPIC_DISCONNECTED,
    TOPIC_SOUND,
    TOPIC_XYZ,
    TOPICS /* as a subscription: all of them */
} topic;

/* Ends with "all" and NULL. */
extern const char *const topic_names[];

typedef enum {
    SOUND_STARTED,
    SOUND_ENDED, /* also if it was stopped, even before its onset */
    SOUND_LOADED,
    SOUND_REFUSED /* its /vahd/sound/load */
} sound_change;

/* What subscribers are told. Each topic has the payload of its name, if any. To add an event, add
 * its topic, its name, its payload and its OSC arguments in subscribers.c. */
typedef struct {
    topic topic;
    uint64_t frame;
    const char *text; /* the condition's name, the marker or warning, the scene's path, or the
                         state's name */
    union {
        angles pose;
        vector3 xyz;
        struct {
            double peak[EARS], rms[EARS]; /* dBFS */
            double spl[EARS];             /* dB SPL */
            bool is_calibrated;
        } levels;
        struct {
            bool is_pressed;
        } button;
        struct {
            size_t stimulus; /* from 1 */
        } end;
        struct {
            bool is_active, needs_reset; /* with `needs_reset`, the state has not changed */
        } tracker;
        struct {
            size_t total;
        } xrun;
        struct {
            size_t index;
        } condition;
        struct {
            double reduction; /* dB */
        } limiter;
        struct {
            size_t output; /* from 0: the ears, then the loudspeakers; `text` is the port's name */
        } disconnected;
        struct {
            size_t stimulus; /* from 0; `text` is its name */
            sound_change change;
        } sound;
    };
} daemon_event;

enum {
    MAX_SUBSCRIBERS = 32
};

/* Start from zeros. */
typedef struct {
    struct subscriber {
        replier to;
        double expiry[TOPICS]; /* clock_seconds */
    } subscribers[MAX_SUBSCRIBERS];
    struct redirection {
        replier from;
        size_t port; /* 0 if unused */
        double last_use;
    } redirections[MAX_SUBSCRIBERS];
    struct in_process_client *client; /* it needs no subscription; or NULL */
    bool has_newcomer;                /* who is to learn the pose even if the head is still */
    /* Between the commands and the OSC server, which holds the bundles with time tags. */
    size_t waiting_bundles;
    bool cancels_bundles;
    double last_expiry; /* of any subscription */
} subscribers;

/* For senders that cannot receive on their own port, such as Max. Port 0 undoes it. */
void subscribers_redirect(subscribers *self, const replier *sender, size_t port);
/* Where this sender's answers go. */
replier subscribers_route(subscribers *self, const replier *sender);

bool subscribers_has_room(subscribers *self, const replier *to);
/* 0 seconds ends it. */
void subscribers_subscribe(subscribers *self, const replier *to, topic subject, double seconds);
/* Somebody follows the pose or waits for a frame, for which the audio thread sends no event. */
bool subscribers_need_reports(const subscribers *self);
void subscribers_publish(const subscribers *self, const daemon_event *item);
