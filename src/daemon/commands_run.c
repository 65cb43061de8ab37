/* Commands about the run itself: questions, markers, subscriptions, scenes and the end. */
#include "daemon/command_table.h"
#include "daemon/status.h"

#include <stdio.h>
#include <string.h>

static const double default_subscription = 60, longest_subscription = 3600; /* seconds */

static void answer(controller *target, const message *request, const replier *sender,
                   const replier *reply)
{
    (void)sender;
    if (strcmp(request->address, "/vahd/status") == 0)
        status_answer(target, reply);
    else if (strcmp(request->address, "/vahd/list") == 0)
        status_send_list(target, reply);
    else
        reply_send(reply, &(message){.address = "/vahd/pong"});
}

static bool check_grid(packet_trial *next, const message *request, vahd_error *error)
{
    (void)next;
    size_t first = 0;
    return request->count == 0 ||
           argument_index(request->arguments, INT32_MAX, "position", &first, error);
}

static void answer_grid(controller *target, const message *request, const replier *sender,
                        const replier *reply)
{
    (void)sender;
    status_send_grid(target, request->count ? (size_t)request->arguments->number - 1 : 0, reply);
}

static bool mark(packet_trial *next, const message *request, vahd_error *error)
{
    char number[32];
    const char *text = argument_text(request->arguments, number);
    if (strlen(text) >= EVENT_TEXT)
        return fail_input(error, "a marker holds up to %d bytes, not %zu", EVENT_TEXT - 1,
                          strlen(text));
    transaction_add(&next->change, note_with_text(NOTE_MARKER, text));
    return true;
}

static bool find_topic(const message *request, int *subject, vahd_error *error)
{
    const setting choice = {.choices = topic_names};
    return parse_choice(&choice, request->arguments->text, subject, error);
}

static bool check_topic(packet_trial *next, const message *request, vahd_error *error)
{
    (void)next;
    int subject = 0;
    return find_topic(request, &subject, error);
}

static bool check_subscription(packet_trial *next, const message *request, vahd_error *error)
{
    if (!check_topic(next, request, error) ||
        (request->count > 1 &&
         !argument_in_range(&request->arguments[1], 0, longest_subscription, "seconds", error)))
        return false;
    return subscribers_has_room(&next->change.target->listeners, &next->reply) ||
           fail_input(error,
                      "there are %d subscribers already; unsubscribe one, or wait until "
                      "one expires",
                      MAX_SUBSCRIBERS);
}

static void subscribe(controller *target, const message *request, const replier *sender,
                      const replier *reply)
{
    (void)sender;
    int subject = 0;
    double seconds = request->count > 1 ? request->arguments[1].number : default_subscription;
    if (strcmp(request->address, "/vahd/unsubscribe") == 0)
        seconds = 0;
    if (find_topic(request, &subject, NULL))
        subscribers_subscribe(&target->listeners, reply, (topic)subject, seconds);
}

static bool check_port(packet_trial *next, const message *request, vahd_error *error)
{
    (void)next;
    size_t port = 0;
    return request->arguments->number == 0 ||
           argument_index(request->arguments, 65535, "port", &port, error);
}

static void redirect(controller *target, const message *request, const replier *sender,
                     const replier *reply)
{
    (void)reply;
    subscribers_redirect(&target->listeners, sender, (size_t)request->arguments->number);
}

static bool check_scene(packet_trial *next, const message *request, vahd_error *error)
{
    (void)request;
    if (next->changes_scene || next->change.target->request.is_open)
        return fail_input(error, "a scene is still loading; wait for its /vahd/ack");
    next->changes_scene = true;
    return true;
}

static void change_scene(controller *target, const message *request, const replier *sender,
                         const replier *reply)
{
    (void)reply;
    scene_request *wanted = &target->request;
    *wanted = (scene_request){true, strcmp(request->address, "/vahd/scene/reload") == 0,
                              .sender = *sender};
    if (!wanted->is_reload)
        snprintf(wanted->name, sizeof wanted->name, "%s", request->arguments->text);
}

static void cancel(controller *target, const message *request, const replier *sender,
                   const replier *reply)
{
    (void)request, (void)sender, (void)reply;
    target->listeners.cancels_bundles = true;
}

static void quit(controller *target, const message *request, const replier *sender,
                 const replier *reply)
{
    (void)request, (void)sender, (void)reply;
    controller_end(target);
}

const command_entry run_commands[] = {
    {"/vahd/ping", "", "nothing", NULL, answer, .manner = COMMAND_QUIET},
    {"/vahd/status", "", "nothing", NULL, answer, .manner = COMMAND_QUIET},
    {"/vahd/list", "", "nothing", NULL, answer, .manner = COMMAND_QUIET},
    {"/vahd/grid", "|n", "perhaps the first position", check_grid, answer_grid,
     .manner = COMMAND_QUIET},
    {"/vahd/marker", "x", "a text or a number", .prepare = mark},
    {"/vahd/subscribe", "s|n", "a topic and perhaps seconds", check_subscription, subscribe,
     .manner = COMMAND_PLAIN},
    {"/vahd/unsubscribe", "s", "a topic", check_topic, subscribe, .manner = COMMAND_PLAIN},
    {"/vahd/reply-port", "n", "a port", check_port, redirect, .manner = COMMAND_PLAIN},
    {"/vahd/scene/load", "s", "a path", check_scene, change_scene, .manner = COMMAND_SLOW},
    {"/vahd/scene/reload", "", "nothing", check_scene, change_scene, .manner = COMMAND_SLOW},
    {"/vahd/cancel", "", "nothing", NULL, cancel, .manner = COMMAND_PLAIN},
    {"/vahd/quit", "", "nothing", NULL, quit, .manner = COMMAND_PLAIN},
    {0},
};
