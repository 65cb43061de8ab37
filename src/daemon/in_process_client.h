/* A client in the daemon's own process, such as a listening test. It sends the commands of
 * docs/running/osc.md from any thread, and gets the status and the events as C structures. Their
 * frames are those of the run log, and never wrap. The control thread never waits for the client.
 *
 *     options.client = client_create(&(client_callbacks){state, start, stop, on_event}, error);
 *     daemon_run(&options, ...);
 *     client_free(options.client); */
#pragma once

#include "daemon/status.h"

typedef struct in_process_client in_process_client;

enum {
    KEPT_WARNINGS = 16
};

/* The latest different ones, oldest first. */
typedef struct {
    size_t count;
    struct kept_warning {
        uint64_t frame;
        char text[EVENT_TEXT];
    } items[KEPT_WARNINGS];
} warning_list;

/* They are called on the client's own thread, and may wait. Any of them may be NULL. */
typedef struct {
    void *context;
    /* Called once the daemon renders, before it prints "ready". Commands work here. A failure ends
     * the run with this error, and `stop` is then not called. */
    bool (*start)(void *context, in_process_client *client, vahd_error *error);
    /* Called after the last `on_event`. Commands fail at once by then. */
    void (*stop)(void *context);
    /* Called after `start` for every event of the run, in order. Poses and levels are left out,
     * since the status has them. */
    void (*on_event)(void *context, const daemon_event *item);
} client_callbacks;

in_process_client *client_create(const client_callbacks *callbacks, vahd_error *error);
void client_free(in_process_client *self);

/* The messages take effect in one period, all or none. A refusal is VAHD_BAD_INPUT, with its cause,
 * which may name a condition. If the daemon has not taken them within 2 s, or is ending, the error
 * is VAHD_FAILURE and they never take effect. A change of scene returns once it has begun. */
bool client_send(in_process_client *self, const message *messages, size_t count, vahd_error *error);
/* Adds /vahd/marker `text`, and waits for the frame at which the messages took effect. If no period
 * is rendered within 2 s this fails, although they may yet take effect. `frame` may be NULL. */
bool client_send_marked(in_process_client *self, const message *messages, size_t count,
                        const char *text, uint64_t *frame, vahd_error *error);
/* Sends a question or a command for somebody else, so a change that it makes is FAULT_CHANGED. The
 * control thread passes the answers to `to`, which must not block. */
bool client_ask(in_process_client *self, const message *question, replier to, vahd_error *error);
/* Gives the next status in which `frame` has been rendered or the audio server is away; with frame
 * 0, the present status. Fails if that is 2 s overdue. */
bool client_await_status(in_process_client *self, uint64_t frame, daemon_status *status,
                         vahd_error *error);
/* Gives the faults from the last call up to the latest status. None is dropped or delayed: those of
 * a period are there once a status has shown its frames, and another status has followed. */
fault_record client_take_faults(in_process_client *self);
/* Tells the terminal, and adds the text to the warnings of the run. */
void client_warn(in_process_client *self, const char *text);
warning_list client_get_warnings(in_process_client *self);

/* The rest is for the control thread. */

/* Call it from when the daemon renders until it sets `is_ready`. A failure ends the run. */
bool client_start(in_process_client *self, bool *is_ready, vahd_error *error);
/* Waits until the client has handled its last event. It need not have been started. */
void client_stop(in_process_client *self);
/* It is readable when the client waits for the control thread. */
int client_descriptor(const in_process_client *self);
bool client_awaits_status(in_process_client *self);
/* Gives the next bundle, or NULL. Run it, and then call client_finish_commands. */
const message *client_take_commands(in_process_client *self, size_t *count, replier *sender);
void client_finish_commands(in_process_client *self);
void client_push_status(in_process_client *self, const daemon_status *status, fault_record faults);
void client_push_event(in_process_client *self, const daemon_event *item);
