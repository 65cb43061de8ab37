#include "listening/daemon_link.h"

#include "core/memory.h"
#include "core/thread.h"
#include "listening/answer_json.h"
#include "listening/event_queue.h"
#include "net/osc_packet.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 2,
    LONG_BACKLOG = 4096 /* events */
};

/* It lies on its caller's stack, and stays in the link's list until that returns. */
typedef struct call {
    struct call *next;
    const message *messages;
    size_t count;
    enum {
        CALL_WAITING,
        CALL_RUNNING,
        CALL_DONE
    } phase;
    json_t *answers; /* or NULL */
    bool is_refused;
    vahd_error *error;
    const char *marker; /* whose event is still to come; or NULL */
    uint64_t frame;
} call;

struct daemon_link {
    link_client client;
    daemon_companion companion;
    /* The control thread takes this, so nobody holds it while waiting for anything. */
    pthread_mutex_t lock;
    pthread_cond_t call_advanced, event_came;
    call *calls;
    call *running; /* the control thread's alone */
    event_queue events;
    bool is_open, start_has_returned, has_started;
    vahd_error start_error;
    pthread_t thread;
};

static const message *take_call(void *context, size_t *count)
{
    daemon_link *self = context;
    eventfd_t token;
    if (eventfd_read(self->companion.descriptor, &token))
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
    return next ? next->messages : NULL;
}

static void take_answer(void *context, const message *reply)
{
    call *running = ((daemon_link *)context)->running;
    if (!running)
        return;
    if (strcmp(reply->address, "/vahd/error") == 0) {
        running->is_refused = true;
        error_set(running->error, VAHD_BAD_INPUT, "%s: %s", reply->arguments[0].text,
                  reply->arguments[1].text);
    } else if (running->answers) {
        answer_json_add(running->answers, reply);
    }
}

static void finish_call(void *context)
{
    daemon_link *self = context;
    pthread_mutex_lock(&self->lock);
    self->running->phase = CALL_DONE;
    self->running = NULL;
    pthread_cond_broadcast(&self->call_advanced);
    pthread_mutex_unlock(&self->lock);
}

static void note_marker(daemon_link *self, const message *news)
{
    for (call *waiting = self->calls; waiting; waiting = waiting->next)
        if (waiting->phase == CALL_DONE && !waiting->is_refused && waiting->marker &&
            strcmp(waiting->marker, news->arguments[1].text) == 0) {
            waiting->marker = NULL;
            waiting->frame = (uint64_t)news->arguments[0].number;
            pthread_cond_broadcast(&self->call_advanced);
            return;
        }
}

static void take_event(void *context, const message *news)
{
    daemon_link *self = context;
    const bool is_stream = strcmp(news->address, "/vahd/event/pose") == 0 ||
                           strcmp(news->address, "/vahd/event/levels") == 0;
    pthread_mutex_lock(&self->lock);
    if (strcmp(news->address, "/vahd/event/marker") == 0)
        note_marker(self, news);
    const bool is_wanted =
        self->client.on_event && !(is_stream && self->events.count >= LONG_BACKLOG);
    if (is_wanted && event_queue_add(&self->events, news))
        pthread_cond_signal(&self->event_came);
    pthread_mutex_unlock(&self->lock);
}

/* NULL once the link is closed and none is left. */
static kept_event *next_event(daemon_link *self)
{
    pthread_mutex_lock(&self->lock);
    while (self->events.count == 0 && self->is_open)
        pthread_cond_wait(&self->event_came, &self->lock);
    kept_event *first = event_queue_take(&self->events);
    pthread_mutex_unlock(&self->lock);
    return first;
}

static void *run_client(void *context)
{
    daemon_link *self = context;
    const link_client *client = &self->client;
    const bool started = !client->start || client->start(client->context, self, &self->start_error);
    pthread_mutex_lock(&self->lock);
    self->start_has_returned = true;
    self->has_started = started;
    pthread_mutex_unlock(&self->lock);
    for (kept_event *kept; (kept = next_event(self)); free(kept))
        if (started)
            client->on_event(client->context, &kept->news);
    if (started && client->stop)
        client->stop(client->context);
    return NULL;
}

static bool start_thread(daemon_link *self, vahd_error *error)
{
    self->is_open = true;
    if (thread_start(&self->thread, run_client, self, error))
        return true;
    self->is_open = false;
    return false;
}

/* The client starts on the link's thread, since its commands need the control thread. */
static bool start_link(void *context, bool *is_ready, vahd_error *error)
{
    daemon_link *self = context;
    if (!self->is_open)
        return start_thread(self, error);
    pthread_mutex_lock(&self->lock);
    const bool has_failed = self->start_has_returned && !self->has_started;
    *is_ready = self->has_started;
    pthread_mutex_unlock(&self->lock);
    if (has_failed && error)
        *error = self->start_error;
    return !has_failed;
}

static void stop_link(void *context)
{
    daemon_link *self = context;
    if (!self->is_open)
        return;
    pthread_mutex_lock(&self->lock);
    self->is_open = false;
    pthread_cond_broadcast(&self->call_advanced);
    pthread_cond_signal(&self->event_came);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
}

daemon_link *daemon_link_create(const link_client *client, vahd_error *error)
{
    daemon_link *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    const int descriptor = eventfd(0, EFD_SEMAPHORE | EFD_NONBLOCK | EFD_CLOEXEC);
    if (descriptor < 0) {
        error_set(error, VAHD_FAILURE, "cannot make a link to the daemon: %s", strerror(errno));
        free(self);
        return NULL;
    }
    *self = (daemon_link){.client = *client,
                          .companion = {self, start_link, stop_link, descriptor, take_call,
                                        take_answer, finish_call, take_event},
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .call_advanced = PTHREAD_COND_INITIALIZER,
                          .event_came = PTHREAD_COND_INITIALIZER};
    return self;
}

void daemon_link_free(daemon_link *self)
{
    if (!self)
        return;
    for (kept_event *kept; (kept = next_event(self));)
        free(kept);
    close(self->companion.descriptor);
    free(self);
}

const daemon_companion *daemon_link_companion(daemon_link *self)
{
    return &self->companion;
}

static bool is_complete(const call *request)
{
    return request->phase == CALL_DONE && (request->is_refused || !request->marker);
}

static void await_call(daemon_link *self, const call *request)
{
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += PATIENCE_SECONDS;
    for (int late = 0; self->is_open && !is_complete(request) && !late;)
        late =
            pthread_cond_clockwait(&self->call_advanced, &self->lock, CLOCK_MONOTONIC, &deadline);
    /* The control thread is still reading it. */
    while (request->phase == CALL_RUNNING)
        pthread_cond_wait(&self->call_advanced, &self->lock);
}

static bool make_call(daemon_link *self, call *request)
{
    if (request->count == 0 || request->count > OSC_MAX_MESSAGES)
        return fail_input(request->error, "a bundle holds 1 to %d messages", OSC_MAX_MESSAGES);
    pthread_mutex_lock(&self->lock);
    call **place = &self->calls;
    while (*place)
        place = &(*place)->next;
    *place = request;
    eventfd_write(self->companion.descriptor, 1);
    await_call(self, request);
    for (place = &self->calls; *place != request;)
        place = &(*place)->next;
    *place = request->next;
    pthread_mutex_unlock(&self->lock);
    if (!is_complete(request))
        return fail_system(request->error, "the renderer does not answer");
    return !request->is_refused;
}

bool daemon_link_send(daemon_link *self, const message *messages, size_t count, vahd_error *error)
{
    return make_call(self, &(call){.messages = messages, .count = count, .error = error});
}

bool daemon_link_send_marked(daemon_link *self, const message *messages, size_t count,
                             const char *text, uint64_t *frame, vahd_error *error)
{
    message all[OSC_MAX_MESSAGES];
    if (count >= OSC_MAX_MESSAGES)
        return fail_input(error, "a bundle holds up to %d messages", OSC_MAX_MESSAGES);
    for (size_t i = 0; i < count; i++)
        all[i] = messages[i];
    all[count] = *MESSAGE("/vahd/marker", TEXT(text));
    call request = {.messages = all, .count = count + 1, .error = error, .marker = text};
    if (!make_call(self, &request))
        return false;
    if (frame)
        *frame = request.frame;
    return true;
}

json_t *daemon_link_ask(daemon_link *self, const message *question, vahd_error *error)
{
    call request = {.messages = question, .count = 1, .answers = json_object(), .error = error};
    if (!request.answers)
        error_set(error, VAHD_FAILURE, "out of memory");
    else if (make_call(self, &request))
        return request.answers;
    json_decref(request.answers);
    return NULL;
}
