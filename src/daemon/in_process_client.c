#include "daemon/in_process_client.h"

#include "core/clock.h"
#include "core/console.h"
#include "core/memory.h"
#include "core/thread.h"
#include "net/osc_packet.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static const double timeout_seconds = 2;

/* A bundle of commands. It lies on its sender's stack, and is listed until the sender returns. */
typedef struct call {
    struct call *next;
    const message *messages;
    size_t count;
    enum {
        CALL_WAITING,
        CALL_RUNNING,
        CALL_DONE
    } phase;
    replier answers;
    bool is_from_outside, is_refused;
    vahd_error *error;
    const char *marker; /* whose event is still to come; or NULL */
    uint64_t frame;
} call;

typedef struct queued_event {
    struct queued_event *next;
    daemon_event item;
    char text[];
} queued_event;

struct in_process_client {
    client_callbacks callbacks;
    int descriptor;
    pthread_t thread;
    call *running; /* only the control thread uses it */

    /* The control thread takes this lock, so it is held only to copy or link the members below, and
     * never during a callback, a wait or I/O. */
    pthread_mutex_t lock;
    pthread_cond_t advanced, event_came;
    call *calls;
    queued_event *events, **events_end;
    daemon_status status;
    size_t status_count, status_waiters;
    fault_record faults;
    warning_list warnings;
    bool is_open, start_has_returned, has_started;
    vahd_error start_error;
};

in_process_client *client_create(const client_callbacks *callbacks, vahd_error *error)
{
    in_process_client *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (in_process_client){*callbacks,
                                eventfd(0, EFD_SEMAPHORE | EFD_NONBLOCK | EFD_CLOEXEC),
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .advanced = PTHREAD_COND_INITIALIZER,
                                .event_came = PTHREAD_COND_INITIALIZER,
                                .events_end = &self->events};
    if (self->descriptor >= 0)
        return self;
    error_set(error, VAHD_FAILURE, "cannot make a link to the daemon: %s", strerror(errno));
    free(self);
    return NULL;
}

/* Gives NULL once the client is stopped and no event is left. The caller frees the event. */
static queued_event *next_event(in_process_client *self)
{
    pthread_mutex_lock(&self->lock);
    while (!self->events && self->is_open)
        pthread_cond_wait(&self->event_came, &self->lock);
    queued_event *first = self->events;
    if (first && !(self->events = first->next))
        self->events_end = &self->events;
    pthread_mutex_unlock(&self->lock);
    return first;
}

void client_free(in_process_client *self)
{
    if (!self)
        return;
    for (queued_event *queued; (queued = next_event(self));)
        free(queued);
    close(self->descriptor);
    free(self);
}

/* Waits, with the lock held, for the control thread. False after the deadline or the stop. */
static bool await_advance(in_process_client *self, double deadline)
{
    const struct timespec until = {(time_t)deadline, (long)(fmod(deadline, 1) * 1e9)};
    return self->is_open &&
           pthread_cond_clockwait(&self->advanced, &self->lock, CLOCK_MONOTONIC, &until) == 0;
}

static bool is_complete(const call *request)
{
    return request->phase == CALL_DONE && (request->is_refused || !request->marker);
}

static bool make_call(in_process_client *self, call *request)
{
    if (request->count == 0 || request->count > OSC_MAX_MESSAGES)
        return fail_input(request->error, "a bundle holds 1 to %d messages", OSC_MAX_MESSAGES);
    const double deadline = clock_seconds() + timeout_seconds;
    pthread_mutex_lock(&self->lock);
    call **place = &self->calls;
    while (*place)
        place = &(*place)->next;
    *place = request;
    eventfd_write(self->descriptor, 1);
    while (!is_complete(request) && await_advance(self, deadline))
        continue;
    /* The control thread may still be reading the request. */
    while (request->phase == CALL_RUNNING)
        pthread_cond_wait(&self->advanced, &self->lock);
    for (place = &self->calls; *place != request;)
        place = &(*place)->next;
    *place = request->next;
    pthread_mutex_unlock(&self->lock);
    if (!is_complete(request))
        return fail_system(request->error, "the renderer does not answer");
    return !request->is_refused;
}

bool client_send(in_process_client *self, const message *messages, size_t count, vahd_error *error)
{
    return make_call(self, &(call){.messages = messages, .count = count, .error = error});
}

bool client_send_marked(in_process_client *self, const message *messages, size_t count,
                        const char *text, uint64_t *frame, vahd_error *error)
{
    message all[OSC_MAX_MESSAGES];
    if (count >= OSC_MAX_MESSAGES)
        return fail_input(error, "a bundle holds up to %d messages", OSC_MAX_MESSAGES);
    memcpy(all, messages, count * sizeof *all);
    all[count] = *MESSAGE("/vahd/marker", TEXT(text));
    call request = {.messages = all, .count = count + 1, .error = error, .marker = text};
    if (!make_call(self, &request))
        return false;
    if (frame)
        *frame = request.frame;
    return true;
}

bool client_ask(in_process_client *self, const message *question, replier to, vahd_error *error)
{
    return make_call(self, &(call){.messages = question,
                                   .count = 1,
                                   .answers = to,
                                   .is_from_outside = true,
                                   .error = error});
}

bool client_await_status(in_process_client *self, uint64_t frame, daemon_status *status,
                         vahd_error *error)
{
    const daemon_status *newest = &self->status;
    pthread_mutex_lock(&self->lock);
    const size_t count_before = self->status_count;
    const double ahead = frame > newest->frame ? (double)(frame - newest->frame) / newest->rate : 0;
    const double deadline = clock_seconds() + ahead + timeout_seconds;
    eventfd_write(self->descriptor, 1);
    bool has_come = false;
    self->status_waiters++;
    while (!has_come && await_advance(self, deadline))
        has_come = self->status_count != count_before &&
                   (newest->frame >= frame || newest->server != SERVER_RUNNING);
    self->status_waiters--;
    if (has_come)
        *status = *newest;
    pthread_mutex_unlock(&self->lock);
    return has_come || fail_system(error, "the renderer does not answer");
}

fault_record client_take_faults(in_process_client *self)
{
    pthread_mutex_lock(&self->lock);
    const fault_record taken = self->faults;
    self->faults = (fault_record){0};
    pthread_mutex_unlock(&self->lock);
    return taken;
}

/* With the lock held. It replaces the same text, or else the oldest of a full list. */
static void keep_warning(warning_list *list, uint64_t frame, const char *text)
{
    struct kept_warning latest = {.frame = frame};
    snprintf(latest.text, sizeof latest.text, "%s", text);
    size_t gone = 0;
    while (gone < list->count && strcmp(list->items[gone].text, latest.text) != 0)
        gone++;
    gone %= KEPT_WARNINGS;
    list->count += gone == list->count;
    memmove(&list->items[gone], &list->items[gone + 1], (list->count - 1 - gone) * sizeof latest);
    list->items[list->count - 1] = latest;
}

void client_warn(in_process_client *self, const char *text)
{
    console_note("warning: %s", text);
    pthread_mutex_lock(&self->lock);
    keep_warning(&self->warnings, self->status.frame, text);
    pthread_mutex_unlock(&self->lock);
}

warning_list client_get_warnings(in_process_client *self)
{
    pthread_mutex_lock(&self->lock);
    const warning_list copy = self->warnings;
    pthread_mutex_unlock(&self->lock);
    return copy;
}

static void *run_callbacks(void *context)
{
    in_process_client *self = context;
    const client_callbacks *user = &self->callbacks;
    const bool started = !user->start || user->start(user->context, self, &self->start_error);
    pthread_mutex_lock(&self->lock);
    self->start_has_returned = true;
    self->has_started = started;
    pthread_mutex_unlock(&self->lock);
    for (queued_event *queued; (queued = next_event(self)); free(queued))
        if (started && user->on_event)
            user->on_event(user->context, &queued->item);
    if (started && user->stop)
        user->stop(user->context);
    return NULL;
}

bool client_start(in_process_client *self, bool *is_ready, vahd_error *error)
{
    if (!self->is_open) {
        self->is_open = true;
        if (thread_start(&self->thread, "vahd-client", run_callbacks, self, error))
            return true;
        self->is_open = false;
        return false;
    }
    pthread_mutex_lock(&self->lock);
    const bool has_failed = self->start_has_returned && !self->has_started;
    *is_ready = self->has_started;
    pthread_mutex_unlock(&self->lock);
    if (has_failed && error)
        *error = self->start_error;
    return !has_failed;
}

void client_stop(in_process_client *self)
{
    if (!self->is_open)
        return;
    pthread_mutex_lock(&self->lock);
    self->is_open = false;
    pthread_cond_broadcast(&self->advanced);
    pthread_cond_signal(&self->event_came);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
}

int client_descriptor(const in_process_client *self)
{
    return self->descriptor;
}

static void take_answer(void *context, const message *reply)
{
    call *running = ((in_process_client *)context)->running;
    if (running && strcmp(reply->address, "/vahd/error") == 0) {
        running->is_refused = true;
        error_set(running->error, VAHD_BAD_INPUT, "%s: %s", reply->arguments[0].text,
                  reply->arguments[1].text);
    } else if (running && running->answers.receive) {
        running->answers.receive(running->answers.context, reply);
    }
}

const message *client_take_commands(in_process_client *self, size_t *count, replier *sender)
{
    eventfd_t token;
    if (eventfd_read(self->descriptor, &token))
        return NULL;
    pthread_mutex_lock(&self->lock);
    call *next = self->calls;
    while (next && next->phase != CALL_WAITING)
        next = next->next;
    if (next) {
        next->phase = CALL_RUNNING;
        *count = next->count;
    }
    pthread_mutex_unlock(&self->lock);
    self->running = next;
    *sender = (replier){-1, .receive = take_answer, .context = self,
                        .is_test = next && !next->is_from_outside};
    return next ? next->messages : NULL;
}

void client_finish_commands(in_process_client *self)
{
    pthread_mutex_lock(&self->lock);
    self->running->phase = CALL_DONE;
    self->running = NULL;
    pthread_cond_broadcast(&self->advanced);
    pthread_mutex_unlock(&self->lock);
}

bool client_awaits_status(in_process_client *self)
{
    pthread_mutex_lock(&self->lock);
    const bool is_waiting = self->status_waiters > 0;
    pthread_mutex_unlock(&self->lock);
    return is_waiting;
}

void client_push_status(in_process_client *self, const daemon_status *status, fault_record faults)
{
    pthread_mutex_lock(&self->lock);
    self->status = *status;
    faults_merge(&self->faults, faults);
    self->status_count++;
    pthread_cond_broadcast(&self->advanced);
    pthread_mutex_unlock(&self->lock);
}

static void complete_marked_call(in_process_client *self, const daemon_event *marker)
{
    for (call *waiting = self->calls; waiting; waiting = waiting->next)
        if (waiting->phase == CALL_DONE && !is_complete(waiting) &&
            strcmp(waiting->marker, marker->text) == 0) {
            waiting->marker = NULL;
            waiting->frame = marker->frame;
            pthread_cond_broadcast(&self->advanced);
            return;
        }
}

void client_push_event(in_process_client *self, const daemon_event *item)
{
    if (item->topic == TOPIC_POSE || item->topic == TOPIC_XYZ || item->topic == TOPIC_LEVELS)
        return;
    const char *text = item->text ? item->text : "";
    queued_event *queued = allocate(1, sizeof *queued + strlen(text) + 1, NULL);
    if (!queued)
        return;
    queued->item = *item;
    queued->item.text = memcpy(queued->text, text, strlen(text) + 1);
    pthread_mutex_lock(&self->lock);
    if (item->topic == TOPIC_MARKER)
        complete_marked_call(self, &queued->item);
    if (item->topic == TOPIC_WARNING)
        keep_warning(&self->warnings, item->frame, text);
    *self->events_end = queued;
    self->events_end = &queued->next;
    pthread_cond_signal(&self->event_came);
    pthread_mutex_unlock(&self->lock);
}
