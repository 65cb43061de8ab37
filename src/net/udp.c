#include "net/udp.h"

#include "core/setting.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool udp_peer_parse(const char *host, size_t port, udp_peer *peer, vahd_error *error)
{
    char service[24];
    snprintf(service, sizeof service, "%zu", port);
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    if (getaddrinfo(strcmp(host, "localhost") == 0 ? "127.0.0.1" : host, service, &hints, &found))
        return fail_input(error, "'%s' is not an IP address, such as 127.0.0.1", host);
    *peer = (udp_peer){.size = found->ai_addrlen};
    memcpy(&peer->address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

size_t udp_peer_port(const udp_peer *peer)
{
    if (peer->address.ss_family == AF_INET6)
        return ntohs(((const struct sockaddr_in6 *)&peer->address)->sin6_port);
    return ntohs(((const struct sockaddr_in *)&peer->address)->sin_port);
}

bool udp_port_parse(const char *text, size_t *port, vahd_error *error)
{
    static const setting range = {.minimum = 1, .maximum = UINT16_MAX};
    return parse_count(&range, text, port, error) || fail_within(error, "the UDP port");
}

bool udp_peer_equals(const udp_peer *a, const udp_peer *b)
{
    return a->size == b->size && memcmp(&a->address, &b->address, a->size) == 0;
}

bool udp_peer_has_same_host(const udp_peer *a, const udp_peer *b)
{
    /* IPv4 and IPv6 addresses keep the port in the same place. */
    udp_peer moved = *a;
    ((struct sockaddr_in *)&moved.address)->sin_port = htons((uint16_t)udp_peer_port(b));
    return udp_peer_equals(&moved, b);
}

int udp_listen(udp_peer *local, vahd_error *error)
{
    struct sockaddr *address = (struct sockaddr *)&local->address;
    const int descriptor = socket(address->sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor >= 0 && bind(descriptor, address, local->size) == 0 &&
        getsockname(descriptor, address, &local->size) == 0) {
        /* Room for a burst of messages; the system may grant less. */
        setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &(int){1 << 20}, sizeof(int));
        return descriptor;
    }
    if (errno == EADDRINUSE)
        error_set(error, VAHD_FAILURE,
                  "UDP port %zu is taken; stop the program that has it, or "
                  "choose another port",
                  udp_peer_port(local));
    else
        error_set(error, VAHD_FAILURE, "cannot listen on UDP port %zu: %s; check address and port",
                  udp_peer_port(local), strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

ssize_t udp_receive(int descriptor, void *buffer, size_t capacity, udp_peer *sender)
{
    *sender = (udp_peer){.size = sizeof sender->address};
    return recvfrom(descriptor, buffer, capacity, 0, (struct sockaddr *)&sender->address,
                    &sender->size);
}

void udp_send(int descriptor, const void *data, size_t size, const udp_peer *receiver)
{
    sendto(descriptor, data, size, 0, (const struct sockaddr *)&receiver->address, receiver->size);
}
