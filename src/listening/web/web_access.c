#include "listening/web/web_access.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

enum {
    NAME_SIZE = INET6_ADDRSTRLEN + 2
};

/* As in a URL; empty for other families. */
static void name_address(const struct sockaddr *address, char name[static NAME_SIZE])
{
    char plain[INET6_ADDRSTRLEN];
    *name = 0;
    if (address && address->sa_family == AF_INET)
        inet_ntop(AF_INET, &((const struct sockaddr_in *)address)->sin_addr, name, NAME_SIZE);
    if (address && address->sa_family == AF_INET6 &&
        inet_ntop(AF_INET6, &((const struct sockaddr_in6 *)address)->sin6_addr, plain,
                  sizeof plain))
        snprintf(name, NAME_SIZE, "[%s]", plain);
}

/* Leaves `name` alone on a machine without a network. */
static void find_outward_address(int family, char name[static NAME_SIZE])
{
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all))
        return;
    for (const struct ifaddrs *entry = all; entry; entry = entry->ifa_next) {
        char found[NAME_SIZE];
        name_address(entry->ifa_addr, found);
        /* Browsers cannot open link-local addresses. */
        if (*found && entry->ifa_addr->sa_family == family && strncmp(found, "[fe80:", 6) != 0 &&
            (entry->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING) {
            memcpy(name, found, NAME_SIZE);
            break;
        }
    }
    freeifaddrs(all);
}

static bool draw_secret(char text[static SECRET_DIGITS + 1], vahd_error *error)
{
    unsigned char bytes[SECRET_DIGITS / 2];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return fail_system(error, "cannot draw a secret: %s", strerror(errno));
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(text + 2 * i, 3, "%02x", bytes[i]);
    return true;
}

bool web_access_init(web_access *self, const char *bind, vahd_error *error)
{
    udp_peer local;
    if (!udp_peer_parse(bind, 0, &local, error))
        return false;
    name_address((const struct sockaddr *)&local.address, self->bound);
    self->is_default = strcmp(self->bound, "127.0.0.1") == 0;
    memcpy(self->shown, self->bound, NAME_SIZE);
    if (strcmp(self->bound, "0.0.0.0") == 0 || strcmp(self->bound, "[::]") == 0) {
        const int family = local.address.ss_family;
        snprintf(self->shown, NAME_SIZE, "%s", family == AF_INET ? "127.0.0.1" : "[::1]");
        find_outward_address(family, self->shown);
    }
    return draw_secret(self->secrets[WEB_PARTICIPANT], error) &&
           draw_secret(self->secrets[WEB_EXPERIMENTER], error);
}

static bool host_is(const char *host, const char *name)
{
    const size_t length = strlen(name);
    if (length == 0 || strncasecmp(host, name, length) != 0)
        return false;
    const char *rest = host + length;
    return !*rest || (*rest == ':' && !rest[1 + strspn(rest + 1, "0123456789")]);
}

static bool is_own_address(const char *host)
{
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all))
        return false;
    bool is_own = false;
    for (const struct ifaddrs *entry = all; entry && !is_own; entry = entry->ifa_next) {
        char name[NAME_SIZE];
        name_address(entry->ifa_addr, name);
        is_own = host_is(host, name);
    }
    freeifaddrs(all);
    return is_own;
}

static bool is_own_name(const char *host)
{
    char name[256] = "", local[sizeof name + sizeof ".local"];
    gethostname(name, sizeof name - 1);
    snprintf(local, sizeof local, "%s.local", name);
    return host_is(host, name) || host_is(host, local);
}

bool web_access_allows_host(const web_access *self, const char *host)
{
    return host && (host_is(host, self->shown) || host_is(host, "localhost") ||
                    (!self->is_default && (is_own_address(host) || is_own_name(host))));
}

bool web_access_allows_origin(const char *origin, const char *host)
{
    static const char scheme[] = "http://";
    return !origin || (strncmp(origin, scheme, strlen(scheme)) == 0 &&
                       strcasecmp(origin + strlen(scheme), host) == 0);
}

bool web_access_is_secret(const web_access *self, web_role role, const char *text, size_t length)
{
    return text && length == SECRET_DIGITS && memeql_sec(text, self->secrets[role], length);
}
