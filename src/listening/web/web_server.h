/* The pages of src/listening/pages and their JSON routes, behind the guards of
 * docs/listening/tests.md.
 *
 *     participant    /                          participant.html
 *                    /NAME                      any file but experimenter.*, or a route
 *     experimenter   /experimenter/SECRET/      experimenter.html
 *                    /experimenter/SECRET/NAME  any file, or a route
 *
 * Pages use relative addresses, and POST with Content-Type: application/json. They need not know of
 * the participant's token: it moves from the printed URL into a cookie. Inline scripts and style
 * attributes are forbidden to them; element.style works. */
#pragma once

#include "core/error.h"

#include <jansson.h>

enum {
    WEB_MAX_BODY = 65536 /* bytes */
};

typedef enum {
    WEB_PARTICIPANT,
    WEB_EXPERIMENTER,
    WEB_ROLES
} web_role;

/* Called on several threads at once, with the whole request read. `body` is a
 * borrowed object, empty for GET. Returns a new reference; or NULL, and the browser gets
 * {"error": MESSAGE} with status 400 for VAHD_BAD_INPUT and otherwise 503. So a participant's route
 * must not pass on an error that names a condition. */
typedef json_t *web_handler(void *context, const json_t *body, vahd_error *error);

typedef struct {
    const char *method; /* "GET" or "POST" */
    const char *path;   /* such as "api/state" */
    web_handler *handle;
} web_route;

typedef struct {
    const web_route *table; /* ends with an entry without a path; NULL if the role has no page */
    void *context;
} web_routes;

typedef struct {
    const char *bind;
    size_t port; /* 0 takes a free one */
    web_routes routes[WEB_ROLES];
} web_options;

typedef struct web_server web_server;

/* Serves at once, on threads that take no signals. */
web_server *web_server_open(const web_options *options, vahd_error *error);
/* Returns when no handler runs any more. */
void web_server_close(web_server *self);
/* With its token or secret. */
const char *web_server_url(const web_server *self, web_role role);
