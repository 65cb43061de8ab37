/* The measuring instrument in the JACK graph: a source, and a two-channel recorder that stamps each
 * period. They are two clients, because a path from a client back to itself would cost a period. */
#pragma once

#include "core/setting.h"
#include "jack/backend.h"
#include "latency/report.h"

enum {
    PROBE_CHANNELS = 2,
    PORT_NAME_BYTES = 320
};

typedef struct {
    float channels[PROBE_CHANNELS];
    uint32_t offset; /* within its period */
    double arrival;  /* of its period, on backend_clock */
} probe_frame;

/* A cable or other clients: the signal goes into one port and comes back out of the other. */
typedef struct {
    char into[PORT_NAME_BYTES], back[PORT_NAME_BYTES];
} port_loop;

setting_parser parse_port_loop; /* port_loop, from INTO,BACK */

typedef struct probe probe;

probe *probe_open(vahd_error *error);
/* Accepts NULL. */
void probe_close(probe *self);

/* Fills in rate, period, driver and the xruns so far. */
void probe_describe(const probe *self, latency_report *report);

const char *probe_source_port(const probe *self);
const char *probe_channel_port(const probe *self, size_t channel);
bool probe_connect(probe *self, const char *output, const char *input, vahd_error *error);
port_info probe_find_port(const probe *self, const char *name);
/* Add to the budget what JACK reports: for a loop's two ends; for the first playback port. */
void probe_report_loop(const probe *self, const port_loop *loop, latency_report *report);
void probe_report_playback(const probe *self, latency_report *report);

/* The source plays these once, in one piece, and is otherwise silent. At most a second's worth. */
void probe_play(probe *self, const float *samples, size_t count);
/* Drops what has been recorded so far. */
void probe_discard(probe *self);
/* Waits for the next `count` frames. Fails if the server stops, stalls or changes. */
bool probe_read(probe *self, probe_frame *frames, size_t count, vahd_error *error);
