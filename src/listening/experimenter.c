#include "listening/experimenter.h"

#include "listening/web/web_reply.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static json_t *json_from_argument(const argument *value)
{
    if (value->type == 's')
        return json_from_bytes(value->text);
    if (!isfinite(value->number))
        return json_null();
    return value->type == 'f' ? json_real(value->number) : json_integer((json_int_t)value->number);
}

/* Stores the arguments of an answer under the last word of its address: {"xruns": [0], ...}. The
 * answers that come once per item of a list or grid become a list of such lists. */
static void add_answer(void *context, const message *reply)
{
    json_t *answers = context;
    const char *key = strrchr(reply->address, '/') + 1;
    json_t *values = json_array();
    for (size_t i = 0; i < reply->count; i++)
        json_array_append_new(values, json_from_argument(&reply->arguments[i]));
    const bool is_listed = strstr(reply->address, "/list/") || strstr(reply->address, "/grid/");
    if (!is_listed || strcmp(key, "end") == 0) {
        json_object_set_new(answers, key, values);
        return;
    }
    if (!json_object_get(answers, key))
        json_object_set_new(answers, key, json_array());
    json_array_append_new(json_object_get(answers, key), values);
}

static json_t *ask(const experimenter *self, const message *question, vahd_error *error)
{
    json_t *answers = json_object();
    if (client_ask(self->client, question, (replier){-1, .receive = add_answer, answers}, error))
        return answers;
    json_decref(answers);
    return NULL;
}

static json_t *view_warnings(const experimenter *self, double rate)
{
    const warning_list kept = client_get_warnings(self->client);
    json_t *list = json_array();
    for (size_t i = 0; i < kept.count; i++)
        json_array_append_new(list, json_pack("[fo]", (double)kept.items[i].frame / rate,
                                              json_from_bytes(kept.items[i].text)));
    return list;
}

static json_t *get_status(void *context, const json_t *body, vahd_error *error)
{
    (void)body;
    const experimenter *self = context;
    daemon_status status;
    if (!client_await_status(self->client, 0, &status, error))
        return NULL;
    json_t *view = json_object();
    status_send(&status, &(replier){-1, .receive = add_answer, view});
    json_object_set_new(view, "warnings", view_warnings(self, status.rate));
    if (self->progress)
        json_object_set_new(view, "progress", self->progress(self->context));
    return view;
}

/* A page at a time, which lets the control thread do its other work in between. */
static bool add_grid(const experimenter *self, json_t *lists, vahd_error *error)
{
    json_t *grid = json_array();
    json_object_set_new(lists, "grid", grid);
    for (bool has_more = true; has_more;) {
        const size_t first = json_array_size(grid) + 1;
        json_t *page = ask(self, MESSAGE("/vahd/grid", WHOLE(first)), error);
        if (!page)
            return false;
        const json_t *end = json_object_get(page, "end");
        json_object_set(lists, "kind", json_array_get(end, 0));
        has_more = json_array_extend(grid, json_object_get(page, "position")) == 0 &&
                   json_array_size(grid) < (size_t)json_integer_value(json_array_get(end, 1));
        json_decref(page);
    }
    return true;
}

static json_t *get_scene(void *context, const json_t *body, vahd_error *error)
{
    (void)body;
    json_t *lists = ask(context, &(message){.address = "/vahd/list"}, error);
    if (!lists || add_grid(context, lists, error))
        return lists;
    json_decref(lists);
    return NULL;
}

static json_t *command(const experimenter *self, const message *request, vahd_error *error)
{
    return client_ask(self->client, request, NOBODY, error) ? json_object() : NULL;
}

static json_t *post_reset(void *context, const json_t *body, vahd_error *error)
{
    (void)body;
    return command(context, &(message){.address = "/vahd/head/reset"}, error);
}

static json_t *post_condition(void *context, const json_t *body, vahd_error *error)
{
    const json_t *number = json_object_get(body, "number");
    if (json_is_integer(number))
        return command(context, MESSAGE("/vahd/condition", WHOLE(json_integer_value(number))),
                       error);
    error_set(error, VAHD_BAD_INPUT, "\"number\" must be a condition's number");
    return NULL;
}

static json_t *post_mute(void *context, const json_t *body, vahd_error *error)
{
    const json_t *muted = json_object_get(body, "muted");
    if (json_is_boolean(muted))
        return command(context, MESSAGE("/vahd/mute", WHOLE(json_is_true(muted))), error);
    error_set(error, VAHD_BAD_INPUT, "\"muted\" must be true or false");
    return NULL;
}

const web_route experimenter_routes[] = {
    {"GET", "api/status", get_status}, {"GET", "api/scene", get_scene},
    {"POST", "api/reset", post_reset}, {"POST", "api/condition", post_condition},
    {"POST", "api/mute", post_mute},   {0},
};

web_server *experimenter_serve(experimenter *self, web_options options, vahd_error *error)
{
    options.routes[WEB_EXPERIMENTER] = (web_routes){experimenter_routes, self};
    web_server *server = web_server_open(&options, error);
    if (!server)
        return NULL;
    if (options.routes[WEB_PARTICIPANT].table)
        printf("participant: %s\n", web_server_url(server, WEB_PARTICIPANT));
    printf("experimenter: %s\n", web_server_url(server, WEB_EXPERIMENTER));
    fflush(stdout);
    return server;
}
