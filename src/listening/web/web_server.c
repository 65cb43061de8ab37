#include "listening/web/web_server.h"

#include "core/clock.h"
#include "core/memory.h"
#include "listening/web/web_access.h"
#include "listening/web/web_reply.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A connection has a thread to itself, and a browser opens at most six. */
#define THREADS "48"
#define MAX_HEADER_BYTES "16384"
#define PATIENCE_MS "3000"
static const double patience_seconds = 3;

enum {
    ROUTE_STACK_BYTES = 4 << 20
};

static const char experimenter_prefix[] = "/experimenter/";
static const char *const front_pages[WEB_ROLES] = {"participant.html", "experimenter.html"};

struct web_server {
    struct mg_context *library;
    web_routes routes[WEB_ROLES];
    web_access access;
    char urls[WEB_ROLES][160];
};

/* Cookies do not tell ports apart, so the name does. */
static void name_cookie(const struct mg_connection *client, char name[static 32])
{
    snprintf(name, 32, "vahd-%d", mg_get_request_info(client)->server_port);
}

static bool has_token(const web_server *self, const struct mg_connection *client)
{
    const char *query = mg_get_request_info(client)->query_string;
    char name[32], given[SECRET_DIGITS + 2] = "";
    name_cookie(client, name);
    if (!query || mg_get_var(query, strlen(query), "token", given, sizeof given) == -1)
        mg_get_cookie(mg_get_header(client, "Cookie"), name, given, sizeof given);
    return web_access_is_secret(&self->access, WEB_PARTICIPANT, given, strlen(given));
}

/* Returns the rest of the path, or NULL for a request without its role's secret. */
static const char *admit(const web_server *self, const struct mg_connection *client, web_role *role)
{
    const char *path = mg_get_request_info(client)->local_uri;
    if (!path || *path != '/')
        return NULL;
    if (strncmp(path, experimenter_prefix, strlen(experimenter_prefix)) != 0) {
        *role = WEB_PARTICIPANT;
        return self->access.is_default || has_token(self, client) ? path + 1 : NULL;
    }
    *role = WEB_EXPERIMENTER;
    const char *secret = path + strlen(experimenter_prefix), *end = strchr(secret, '/');
    return end && web_access_is_secret(&self->access, *role, secret, (size_t)(end - secret))
               ? end + 1
               : NULL;
}

static const page_file *find_file(web_role role, const char *path)
{
    const char *name = *path ? path : front_pages[role];
    if (role == WEB_PARTICIPANT && strncmp(name, "experimenter", strlen("experimenter")) == 0)
        return NULL;
    for (const page_file *file = page_files; file->name; file++)
        if (strcmp(file->name, name) == 0)
            return file;
    return NULL;
}

static int send_file(const web_server *self, struct mg_connection *client, web_role role,
                     const page_file *file)
{
    char name[32], cookie[160] = "";
    name_cookie(client, name);
    if (role == WEB_PARTICIPANT && !self->access.is_default)
        snprintf(cookie, sizeof cookie, "Set-Cookie: %s=%s; Path=/; HttpOnly; SameSite=Strict\r\n",
                 name, self->access.secrets[role]);
    return web_reply_file(client, file, cookie);
}

/* NULL unless a whole object arrives in time. */
static json_t *read_body(struct mg_connection *client, size_t size)
{
    if (size == 0)
        return json_object();
    char *text = allocate(size, 1, NULL);
    const double deadline = clock_seconds() + patience_seconds;
    size_t used = 0;
    /* The library's own timeout starts again with every byte. */
    while (text && used < size && clock_seconds() < deadline && mg_read(client, text + used, 1) > 0)
        used++;
    json_t *body = used == size ? json_loadb(text, size, JSON_REJECT_DUPLICATES, NULL) : NULL;
    free(text);
    if (json_is_object(body))
        return body;
    json_decref(body);
    return NULL;
}

static int call_route(struct mg_connection *client, const web_route *route, void *context)
{
    const char *type = mg_get_header(client, "Content-Type");
    const long long length = mg_get_request_info(client)->content_length;
    const bool has_body = strcmp(route->method, "POST") == 0;
    /* A foreign page cannot send this type without asking first. */
    if (has_body &&
        !(type && strncasecmp(type, "application/json", strlen("application/json")) == 0))
        return web_reply_error(client, 415, "send Content-Type: application/json");
    if (has_body && length < 0)
        return web_reply_error(client, 411, "send a Content-Length");
    if (length > WEB_MAX_BODY)
        return web_reply_error(client, 413, "the request is larger than 64 KiB");
    json_t *body = read_body(client, has_body ? (size_t)length : 0);
    if (!body)
        return web_reply_error(client, 400, "the request is not a whole JSON object");
    vahd_error error = {VAHD_FAILURE, "out of memory"};
    json_t *answer = route->handle(context, body, &error);
    json_decref(body);
    if (answer)
        return web_reply_json(client, 200, answer);
    return web_reply_error(client, error.status == VAHD_BAD_INPUT ? 400 : 503, error.message);
}

typedef struct {
    struct mg_connection *client;
    const web_route *route;
    void *context;
    int status;
} route_job;

static void *run_job(void *job)
{
    route_job *self = job;
    self->status = call_route(self->client, self->route, self->context);
    return NULL;
}

/* The library's threads have stacks of about 100 kB, which deeply nested JSON would overflow. */
static int call_on_full_stack(route_job job)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, ROUTE_STACK_BYTES);
    const int failure = pthread_create(&thread, &attributes, run_job, &job);
    pthread_attr_destroy(&attributes);
    if (failure)
        return web_reply_error(job.client, 503, "cannot start a thread");
    pthread_join(thread, NULL);
    return job.status;
}

static int dispatch(const web_server *self, struct mg_connection *client, web_role role,
                    const char *path)
{
    const web_routes *routes = &self->routes[role];
    const char *method = mg_get_request_info(client)->request_method;
    if (!routes->table)
        return web_reply_refusal(client, 404, "No page is here. Open the URL that vahd printed.");
    if (strcmp(method, "HEAD") == 0)
        method = "GET";
    const page_file *file = find_file(role, path);
    if (file && strcmp(method, "GET") == 0)
        return send_file(self, client, role, file);
    bool exists = file;
    for (const web_route *route = routes->table; route->path; route++) {
        if (strcmp(route->path, path) != 0)
            continue;
        if (strcmp(route->method, method) == 0)
            return call_on_full_stack((route_job){client, route, routes->context, 0});
        exists = true;
    }
    return exists ? web_reply_error(client, 405, "the wrong method")
                  : web_reply_error(client, 404, "no such page");
}

/* A link from elsewhere may open a page, but nothing else may come from another site. */
static bool is_from_another_site(const struct mg_connection *client, const char *host)
{
    const char *site = mg_get_header(client, "Sec-Fetch-Site");
    const char *kind = mg_get_header(client, "Sec-Fetch-Dest");
    return !web_access_allows_origin(mg_get_header(client, "Origin"), host) ||
           (site && strcmp(site, "same-origin") != 0 && !(kind && strcmp(kind, "document") == 0));
}

/* Answers every request, so that the library never turns to files or scripts. */
static int serve(struct mg_connection *client)
{
    const web_server *self = mg_get_request_info(client)->user_data;
    const char *host = mg_get_header(client, "Host");
    if (!web_access_allows_host(&self->access, host))
        return web_reply_refusal(client, 403, "Unknown host. Open the URL that vahd printed.");
    if (is_from_another_site(client, host))
        return web_reply_refusal(client, 403, "Requests from other sites are refused.");
    web_role role = WEB_PARTICIPANT;
    const char *path = admit(self, client, &role);
    if (!path)
        return web_reply_refusal(client, 403, "Open the whole URL that vahd printed at its start.");
    return dispatch(self, client, role, path);
}

static bool start_library(web_server *self, size_t port, vahd_error *error)
{
    char address[80];
    snprintf(address, sizeof address, "%s:%zu", self->access.bound, port);
    const char *settings[][2] = {{"listening_ports", address},
                                 {"num_threads", THREADS},
                                 {"max_request_size", MAX_HEADER_BYTES},
                                 {"request_timeout_ms", PATIENCE_MS},
                                 {"enable_keep_alive", "no"},
                                 {"tcp_nodelay", "1"},
                                 {"access_control_allow_origin", ""},
                                 {"access_control_allow_methods", ""},
                                 {NULL, NULL}};
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    self->library = mg_start(&(struct mg_callbacks){.begin_request = serve}, self, *settings);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return self->library ||
           fail_system(error,
                       "cannot serve pages on %s; stop the program that has the port, or choose "
                       "another --http-port",
                       address);
}

static void write_urls(web_server *self)
{
    const web_access *access = &self->access;
    struct mg_server_port bound = {0};
    mg_get_server_ports(self->library, 1, &bound);
    snprintf(self->urls[WEB_PARTICIPANT], sizeof *self->urls, "http://%s:%d/%s%s", access->shown,
             bound.port, access->is_default ? "" : "?token=",
             access->is_default ? "" : access->secrets[WEB_PARTICIPANT]);
    snprintf(self->urls[WEB_EXPERIMENTER], sizeof *self->urls, "http://%s:%d%s%s/", access->shown,
             bound.port, experimenter_prefix, access->secrets[WEB_EXPERIMENTER]);
}

web_server *web_server_open(const web_options *options, vahd_error *error)
{
    web_server *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    memcpy(self->routes, options->routes, sizeof self->routes);
    /* Jansson would otherwise seed itself on whichever threads come first. */
    json_object_seed(0);
    mg_init_library(0);
    if (!web_access_init(&self->access, options->bind, error) ||
        !start_library(self, options->port, error)) {
        web_server_close(self);
        return NULL;
    }
    write_urls(self);
    return self;
}

void web_server_close(web_server *self)
{
    if (!self)
        return;
    if (self->library)
        mg_stop(self->library);
    mg_exit_library();
    free(self);
}

const char *web_server_url(const web_server *self, web_role role)
{
    return self->urls[role];
}
