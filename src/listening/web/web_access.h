/* Who may talk to the web server: its addresses, its secrets, and the checks of a request. */
#pragma once

#include "listening/web/web_server.h"
#include "net/udp.h"

#include <arpa/inet.h>

enum {
    SECRET_DIGITS = 32 /* hexadecimal: 128 bits */
};

typedef struct {
    bool is_default;                  /* 127.0.0.1, where the participant needs no token */
    char bound[INET6_ADDRSTRLEN + 2]; /* as in a URL */
    char shown[INET6_ADDRSTRLEN + 2]; /* the same, unless that stands for all addresses */
    char secrets[WEB_ROLES][SECRET_DIGITS + 1];
} web_access;

bool web_access_init(web_access *self, const char *bind, vahd_error *error);

/* Each takes NULL for a missing header. */

/* Whether it names this machine in a way that a foreign site cannot: by a name of its own, a site
 * could have its pages count as ours (DNS rebinding). Any port will do, for the sake of tunnels. */
bool web_access_allows_host(const web_access *self, const char *host);
bool web_access_allows_origin(const char *origin, const char *host);
/* Takes as long for a near miss as for any other. */
bool web_access_is_secret(const web_access *self, web_role role, const char *text, size_t length);
