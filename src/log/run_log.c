#include "log/run_log.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"
#include "core/thread.h"
#include "core/wakeup.h"
#include "log/log_folder.h"
#include "log/log_writer.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    /* 29 s at 128 frames and 48 kHz, with a pose and a filter in every block. */
    QUEUE_ENTRIES = 1 << 15,
    /* 22 s of 8 inputs at 48 kHz, and the largest block there can be. */
    QUEUE_SAMPLES = MAX_INPUTS * VAHD_MAX_BLOCK
};
/* Seconds between two writes: in a burst of events, and while no periods run. */
static const double shortest_rest = 0.02, longest_rest = 1;

typedef struct {
    bool is_block;
    union {
        event item;
        log_block block; /* its samples are in the other ring, channel after channel */
    };
} entry;

struct run_log {
    char *folder;
    size_t created_folders, scenes;
    bool is_described, has_thread;
    ring *entries, *samples; /* no samples unless the inputs are kept */
    pthread_t thread;
    wakeup *work;
    atomic_bool has_started, closing, overran, is_failing, has_failed;
    vahd_error failure; /* written by whoever sets is_failing; readable once has_failed */

    /* The audio thread's own: it wakes the other for each progress row. */
    double rate;
    size_t frames_since_progress;

    /* The disk thread's own. */
    log_writer *files;
    float *interleaved;
    size_t room;
    float channel[VAHD_MAX_BLOCK];
};

static void stop_with(run_log *self, const vahd_error *cause)
{
    if (atomic_exchange(&self->is_failing, true))
        return;
    self->failure = *cause;
    self->has_failed = true;
}

static bool write_block(run_log *self, log_block block, vahd_error *error)
{
    if (block.channels * block.frames > self->room) {
        free(self->interleaved);
        self->room = block.channels * block.frames;
        if (!(self->interleaved = allocate(self->room, sizeof(float), error)))
            return false;
    }
    for (size_t channel = 0; channel < block.channels; channel++) {
        ring_read(self->samples, self->channel, block.frames);
        for (size_t n = 0; n < block.frames; n++)
            self->interleaved[n * block.channels + channel] = self->channel[n];
    }
    return log_writer_add_block(self->files, block, self->interleaved, error);
}

static bool write_waiting(run_log *self, vahd_error *error)
{
    entry next;
    for (size_t left = ring_waiting(self->entries); left > 0; left--) {
        ring_read(self->entries, &next, 1);
        if (next.is_block ? !write_block(self, next.block, error)
                          : !log_writer_add_event(self->files, &next.item, error))
            return false;
    }
    return log_writer_flush(self->files, error);
}

static void *write_to_disk(void *argument)
{
    run_log *self = argument;
    vahd_error error;
    for (;;) {
        const bool is_last = self->closing || self->is_failing, overran = self->overran;
        if (!write_waiting(self, &error))
            break;
        if (overran) {
            error_set(&error, VAHD_FAILURE, "%s: the disk fell too far behind; log to a faster one",
                      self->folder);
            break;
        }
        if (is_last)
            return NULL;
        const double earliest = clock_seconds() + shortest_rest;
        if (wakeup_wait(self->work, longest_rest))
            clock_sleep(fmax(0, earliest - clock_seconds()));
    }
    stop_with(self, &error);
    return NULL;
}

run_log *run_log_open(const run_log_options *options, vahd_error *error)
{
    run_log *self = allocate(1, sizeof *self, error);
    if (self && (self->folder = copy_text(options->folder, error)) &&
        (self->work = wakeup_create(error)) &&
        (self->entries = ring_create(QUEUE_ENTRIES, sizeof(entry), error)) &&
        (!options->with_inputs ||
         (self->samples = ring_create(QUEUE_SAMPLES, sizeof(float), error))) &&
        log_folder_make(self->folder, &self->created_folders, error) &&
        (self->is_described =
             log_describe_run(self->folder, options->arguments, options->with_inputs, error)) &&
        (self->files = log_writer_open(self->folder, error)) &&
        (self->has_thread = thread_start(&self->thread, "vahd-log", write_to_disk, self, error)))
        return self;
    run_log_close(self, NULL);
    return NULL;
}

static void remove_unused(const run_log *self)
{
    for (size_t index = 0; index < self->scenes; index++) {
        unlink(log_numbered_file(self->folder, "scene", index, "ini").text);
        unlink(log_numbered_file(self->folder, "scene", index, "json").text);
    }
    if (self->is_described)
        unlink(log_file(self->folder, LOG_DESCRIPTION).text);
    log_folder_unmake(self->folder, self->created_folders);
}

bool run_log_close(run_log *self, vahd_error *error)
{
    if (!self)
        return true;
    self->closing = true;
    if (self->has_thread) {
        wakeup_signal(self->work);
        pthread_join(self->thread, NULL);
    }
    vahd_error cause;
    if (self->files && !log_writer_close(self->files, &cause))
        stop_with(self, &cause);
    if (self->folder && !self->has_started)
        remove_unused(self);
    const bool is_whole =
        !self->has_failed || fail_system(error, "the log ends early: %s", self->failure.message);
    wakeup_free(self->work);
    ring_free(self->entries);
    ring_free(self->samples);
    free(self->interleaved);
    free(self->folder);
    free(self);
    return is_whole;
}

void run_log_add_scene(run_log *self, size_t index, const scene *description)
{
    vahd_error error;
    if (self->is_failing)
        return;
    if (log_describe_scene(self->folder, index, description, &error))
        self->scenes = index + 1;
    else
        stop_with(self, &error);
}

void run_log_add_sound(run_log *self, size_t index, const char *path)
{
    vahd_error error;
    if (!self->is_failing && !log_describe_sound(self->folder, index, path, &error))
        stop_with(self, &error);
}

const char *run_log_failure(const run_log *self)
{
    return self->has_failed ? self->failure.message : NULL;
}

/* Once one thing is lost nothing more is taken, so that a log never has a hole. */
static bool make_room(run_log *self, ring *queue, size_t count, bool may_wait)
{
    const size_t capacity = queue == self->entries ? QUEUE_ENTRIES : QUEUE_SAMPLES;
    if (ring_space(queue) < capacity - capacity / 16 + count)
        wakeup_signal(self->work);
    while (!self->is_failing && !self->overran) {
        if (ring_space(queue) >= count)
            return true;
        if (may_wait)
            clock_sleep(0.001);
        else
            self->overran = true;
    }
    return false;
}

void run_log_put(run_log *self, const event *item, bool may_wait)
{
    if (!make_room(self, self->entries, 1, may_wait))
        return;
    entry next = {.item = *item};
    if (item->kind == REPORT_START) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        next.item.values[2] = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
        self->has_started = true;
        self->rate = item->values[0];
        self->frames_since_progress = 0;
    }
    ring_write(self->entries, &next, 1);
    if (!event_is_routine(item))
        wakeup_signal(self->work);
}

static bool has_signal(const float *const *live, size_t inputs, size_t frames)
{
    for (size_t input = 0; input < inputs; input++)
        for (size_t n = 0; n < frames; n++)
            if (live[input][n] != 0)
                return true;
    return false;
}

void run_log_put_block(run_log *self, const float *const *live, size_t inputs, size_t frames,
                       bool may_wait)
{
    const size_t kept = self->samples ? inputs : 0;
    if (!frames || !make_room(self, self->entries, 1, may_wait) ||
        (kept && !make_room(self, self->samples, kept * frames, may_wait)))
        return;
    for (size_t input = 0; input < kept; input++)
        ring_write(self->samples, live[input], frames);
    const entry next = {true, .block = {frames, kept, has_signal(live, inputs, frames)}};
    ring_write(self->entries, &next, 1);
    self->frames_since_progress += frames;
    if ((double)self->frames_since_progress >= LOG_PROGRESS_SECONDS * self->rate) {
        self->frames_since_progress = 0;
        wakeup_signal(self->work);
    }
}
