#include "daemon/head_link.h"

#include "core/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct head_link {
    tracker_listener listener; /* first, so that it leads back here */
    tracker *source;
    pthread_mutex_t lock;
    head state;
    triple_buffer *poses;
    size_t serial;
    int event_pipe[2];
    bool button; /* the tracker thread's own */
};

/* Writes of this size are atomic. If the pipe is full, nobody is listening. */
static bool tell(head_link *self, tracker_event item)
{
    return write(self->event_pipe[1], &item, sizeof item) == sizeof item;
}

static void set_button(head_link *self, bool pressed)
{
    if (pressed != self->button &&
        tell(self, (tracker_event){.kind = TRACKER_EVENT_BUTTON, .pressed = pressed}))
        self->button = pressed;
}

static void on_sample(tracker_listener *listener, const tracker_sample *sample)
{
    head_link *self = (head_link *)listener;
    head *state = head_link_acquire(self);
    const bool needed_reset = state->needs_reset;
    head_take_sample(state, sample);
    const bool front_moved = state->needs_reset && !needed_reset;
    head_link_release(self);
    if (front_moved)
        tell(self, (tracker_event){.kind = TRACKER_EVENT_NEEDS_RESET, .state = TRACKER_ACTIVE});
    set_button(self, sample->button);
}

static void on_state(tracker_listener *listener, tracker_state state, const char *detail)
{
    head_link *self = (head_link *)listener;
    if (state != TRACKER_ACTIVE) {
        head_lose_tracker(head_link_acquire(self));
        head_link_release(self);
        set_button(self, false);
    }
    tracker_event item = {.kind = TRACKER_EVENT_STATE, .state = state};
    snprintf(item.detail, sizeof item.detail, "%s", detail);
    tell(self, item);
}

head_link *head_link_open(const head_options *options, const tracker_options *source,
                          vahd_error *error)
{
    head_link *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    if (pipe2(self->event_pipe, O_NONBLOCK | O_CLOEXEC) != 0) {
        error_set(error, VAHD_FAILURE, "cannot make a pipe: %s", strerror(errno));
        free(self);
        return NULL;
    }
    self->listener = (tracker_listener){on_sample, on_state};
    self->state = head_start(options);
    pthread_mutex_init(&self->lock, NULL);
    if ((self->poses = triple_buffer_create(sizeof(numbered_pose), error))) {
        triple_buffer_write(
            self->poses, &(numbered_pose){self->state.pose, self->state.position, ++self->serial});
        if (!source->source || (self->source = tracker_open(source, &self->listener, error)))
            return self;
    }
    head_link_close(self);
    return NULL;
}

void head_link_close(head_link *self)
{
    if (!self)
        return;
    tracker_close(self->source);
    pthread_mutex_destroy(&self->lock);
    triple_buffer_free(self->poses);
    close(self->event_pipe[0]);
    close(self->event_pipe[1]);
    free(self);
}

triple_buffer *head_link_poses(head_link *self)
{
    return self->poses;
}

head *head_link_acquire(head_link *self)
{
    pthread_mutex_lock(&self->lock);
    return &self->state;
}

void head_link_release(head_link *self)
{
    triple_buffer_write(self->poses,
                        &(numbered_pose){self->state.pose, self->state.position, ++self->serial});
    pthread_mutex_unlock(&self->lock);
}

size_t head_link_next_serial(const head_link *self)
{
    return self->serial + 1;
}

head head_link_get(head_link *self)
{
    const head copy = *head_link_acquire(self);
    head_link_release(self);
    return copy;
}

tracker *head_link_tracker(head_link *self)
{
    return self->source;
}

int head_link_descriptor(const head_link *self)
{
    return self->event_pipe[0];
}

bool head_link_take_event(head_link *self, tracker_event *item)
{
    return read(self->event_pipe[0], item, sizeof *item) == sizeof *item;
}
