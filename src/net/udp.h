/* Non-blocking UDP sockets. */
#pragma once

#include "core/error.h"

#include <sys/socket.h>

typedef struct {
    struct sockaddr_storage address;
    socklen_t size;
} udp_peer;

/* From 1 to 65535. */
bool udp_port_parse(const char *text, size_t *port, vahd_error *error);

/* `host` is a numeric IPv4 or IPv6 address, or localhost: no name server is asked. */
bool udp_peer_parse(const char *host, size_t port, udp_peer *peer, vahd_error *error);
size_t udp_peer_port(const udp_peer *peer);
bool udp_peer_equals(const udp_peer *a, const udp_peer *b);
bool udp_peer_has_same_host(const udp_peer *a, const udp_peer *b);

/* Returns the descriptor, or -1. Port 0 takes a free one; `local` is updated to name it. */
int udp_listen(udp_peer *local, vahd_error *error);
/* The size of the next datagram, or -1 if none is waiting. */
ssize_t udp_receive(int descriptor, void *buffer, size_t capacity, udp_peer *sender);
/* Drops the datagram rather than wait. */
void udp_send(int descriptor, const void *data, size_t size, const udp_peer *receiver);
