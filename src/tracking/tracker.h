/* A head tracker on a serial port, MIDI or the network, read on a thread of its own. */
#pragma once

#include "core/setting.h"
#include "tracking/sample.h"

typedef enum {
    TRACKER_MODE_IMU,
    TRACKER_MODE_NDOF,
    TRACKER_MODE_KEPT
} tracker_mode;

typedef enum {
    TRACKER_UP_Y,
    TRACKER_UP_Z,
    TRACKER_UP_DEFAULT
} tracker_up;

typedef enum {
    TRACKER_CABLE_LEFT,
    TRACKER_CABLE_RIGHT,
    TRACKER_CABLE_KEPT
} tracker_cable;

typedef struct {
    const char *source;  /* as typed after --tracker; NULL for none */
    size_t baud;         /* 0 to find it */
    tracker_mode mode;   /* asked of our own tracker */
    const char *mapping; /* of osc:PORT, or to correct another source; or NULL */
    const char *bind;    /* the address at which a network source listens */
    const char *sensor;  /* which of several is on the head, or NULL */
    tracker_up up;       /* Motive's vertical axis */
    tracker_cable cable; /* the ear at which a Supperware's cable leaves */
} tracker_options;

#define TRACKER_OPTIONS_INIT                                                                       \
    ((tracker_options){.mode = TRACKER_MODE_KEPT,                                                  \
                       .bind = "127.0.0.1",                                                        \
                       .up = TRACKER_UP_DEFAULT,                                                   \
                       .cable = TRACKER_CABLE_KEPT})

/* --tracker and the options that go with it, for a tracker_options. */
extern const setting tracker_settings[];

typedef enum {
    TRACKER_WAITING, /* no pose yet */
    TRACKER_ACTIVE,
    TRACKER_SILENT, /* it is there, but its poses have stopped */
    TRACKER_UNPLUGGED
} tracker_state;

/* "waiting", "active", "silent" or "unplugged" */
const char *tracker_state_name(tracker_state state);

/* Both run on the tracker's thread, and must return quickly. */
typedef struct tracker_listener {
    void (*on_sample)(struct tracker_listener *self, const tracker_sample *sample);
    /* TRACKER_ACTIVE comes before the sample that causes it. `detail` is a line for people. */
    void (*on_state)(struct tracker_listener *self, tracker_state state, const char *detail);
} tracker_listener;

enum {
    TRACKER_DIAGNOSIS_SIZE = 192
};

typedef struct {
    tracker_state state;
    char diagnosis[TRACKER_DIAGNOSIS_SIZE]; /* what is wrong with what arrives, or "" */
    char format[32];                        /* as recognised, or "" */
    int baud;                               /* 0 without a serial port */
    uint64_t samples, corrupt, lost;
    double rate, jitter; /* Hz and seconds, over the last second or two */
} tracker_statistics;

typedef struct tracker tracker;

/* Fails for what waiting cannot cure, such as a taken UDP port or a file that is no serial port. A
 * device that is absent is waited for. */
tracker *tracker_open(const tracker_options *options, tracker_listener *listener,
                      vahd_error *error);
/* No call to the listener is running once this returns. Accepts NULL. */
void tracker_close(tracker *self);
/* Any thread. */
tracker_statistics tracker_get_statistics(tracker *self);
