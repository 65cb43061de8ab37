/* What each protocol provides to tracker.c. After `open`, all calls come from the tracker's thread,
 * and none may wait. */
#pragma once

#include "tracking/tracker.h"

typedef enum {
    SOURCE_EMPTY, /* nothing more has arrived */
    SOURCE_SAMPLE,
    SOURCE_IGNORED, /* well formed, but no pose, or not yet a whole one */
    SOURCE_CORRUPT
} source_result;

enum {
    SOURCE_READS_PER_WAKE = 1024, /* no `receive` may leave more results than this */
    SOURCE_REMARK_SIZE = 256
};

/* The first member of each protocol's own structure. The protocol keeps it up to date. */
typedef struct {
    const struct tracker_protocol *protocol;
    int descriptor;                  /* for poll; -1 while unplugged */
    vahd_error trouble;              /* why it is unplugged */
    const char *place;               /* the port, for messages */
    const char *format;              /* of the last sample */
    char remark[SOURCE_REMARK_SIZE]; /* or ""; the user is told whenever it changes */
    int baud;                        /* 0 if it has none */
    uint64_t lost;                   /* gaps in its sequence numbers */
    bool has_fixed_heading;          /* it is measured against the room, so no break can move it */
    /* Optional: what has just arrived instead of a pose, to follow "receiving". tracker.c takes it,
     * and tells the user if no poses come. */
    char instead[SOURCE_REMARK_SIZE];
} tracker_source;

/* The options that only some protocols take. */
enum {
    TAKES_BAUD = 1 << 0,
    TAKES_MODE = 1 << 1,
    TAKES_MAPPING = 1 << 2,
    TAKES_SENSOR = 1 << 3,
    TAKES_UP = 1 << 4,
    TAKES_CABLE = 1 << 5
};

typedef struct tracker_protocol {
    /* Whether a value of --tracker is meant for it, even with a mistake after the colon. */
    bool (*is_named)(const char *name);
    unsigned takes;
    /* Succeeds without a device if waiting may bring one. */
    tracker_source *(*open)(const tracker_options *options, vahd_error *error);
    void (*close)(tracker_source *self);
    /* Optional. Called once after poll has reported the descriptor, before `next`. */
    void (*receive)(tracker_source *self);
    /* Takes one line or message. Only SOURCE_SAMPLE fills `sample`, its arrival included. */
    source_result (*next)(tracker_source *self, tracker_sample *sample);
    /* Optional. Called at least ten times a second, to reconnect and to keep the device sending. */
    void (*maintain)(tracker_source *self, bool poses_arrive);
} tracker_protocol;

extern const tracker_protocol serial_protocol, network_protocol, polhemus_protocol, natnet_protocol,
    supperware_protocol;

/* Finds the protocol of `options->source`, and opens it. */
tracker_source *source_open(const tracker_options *options, vahd_error *error);
/* Accepts NULL. */
void source_close(tracker_source *self);

/* Whether `name` is `word`, or starts with `word` and a colon. */
bool source_name_is(const char *name, const char *word);
void source_remark(tracker_source *self, const char *format, ...) PRINTF_LIKE(2);
void source_saw_instead(tracker_source *self, const char *format, ...) PRINTF_LIKE(2);
void source_clear_remark(tracker_source *self);
