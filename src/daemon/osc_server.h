/* The OSC port: packets in to the command table, replies back to their sender. The in-process
 * client's commands take the same way. */
#pragma once

#include "daemon/commands.h"

typedef struct osc_server osc_server;

/* Port 0 takes a free one. */
osc_server *osc_server_open(const char *host, size_t port, vahd_error *error);
void osc_server_close(osc_server *self);
size_t osc_server_port(const osc_server *self);
int osc_server_descriptor(const osc_server *self);

/* Seconds until a bundle with a time tag or a paced answer is due; infinite if none waits. */
double osc_server_time_to_next(const osc_server *self);
/* Carries out due and waiting packets; a bounded number, so that a flood cannot hold the caller. */
void osc_server_serve(osc_server *self, controller *target);
