/* A MIDI device, reached through a JACK client of its own. A thread joins the server and connects
 * the device's two ports, again and again as either comes and goes. Only closing waits for JACK. */
#pragma once

#include "core/error.h"

#include <stdint.h>

enum {
    MIDI_MAX_BYTES = 32 /* a longer message is cut */
};

typedef struct {
    double arrival; /* clock_seconds */
    size_t size;
    uint8_t bytes[MIDI_MAX_BYTES];
} midi_message;

typedef struct {
    bool is_connected;
    bool is_away;       /* neither is true during the first attempt */
    vahd_error trouble; /* why it is away */
    size_t departures;  /* how often the device has left a running server */
} midi_status;

typedef struct midi_link midi_link;

/* `device` is a part of the ports' names or aliases, of which only letters and digits count. */
midi_link *midi_link_open(const char *device, vahd_error *error);
/* Sends what is still queued. Accepts NULL. */
void midi_link_close(midi_link *self);

midi_status midi_link_get_status(midi_link *self);
/* For poll. It stays readable until midi_link_read has returned false. */
int midi_link_descriptor(const midi_link *self);
bool midi_link_read(midi_link *self, midi_message *message);
/* Queues it for the next period. */
void midi_link_send(midi_link *self, const midi_message *message);
