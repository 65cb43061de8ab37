#include "daemon/recorder.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"
#include "core/thread.h"
#include "core/wakeup.h"
#include "formats/sound_file.h"

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    CHUNK = VAHD_MAX_BLOCK /* frames */
};
static const double buffer_seconds = 10, rest_seconds = 0.1;

struct recorder {
    const char *path;
    size_t channels;
    sound_writer *file;
    ring *frames;
    size_t wake_space; /* frames; with less room in the ring, the thread's rest is cut short */
    float *incoming, *outgoing; /* [CHUNK][channels], for the audio and the disk thread */
    pthread_t thread;
    wakeup *work;
    bool has_thread;
    atomic_bool closing, overran, write_failed;
    vahd_error write_error;
};

static void *write_to_disk(void *argument)
{
    recorder *self = argument;
    for (;;) {
        const bool closing = self->closing;
        const size_t count = ring_read(self->frames, self->outgoing, CHUNK);
        if (count && !sound_writer_write(self->file, self->outgoing, count, &self->write_error)) {
            self->write_failed = true;
            return NULL;
        }
        if (count < CHUNK && closing)
            return NULL;
        if (count < CHUNK)
            wakeup_wait(self->work, rest_seconds);
    }
}

recorder *recorder_open(const char *path, size_t channels, double rate, vahd_error *error)
{
    recorder *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->path = path;
    self->channels = channels;
    self->wake_space = (size_t)(0.95 * buffer_seconds * rate);
    const size_t frame_bytes = channels * sizeof(float);
    if ((self->frames = ring_create((size_t)(buffer_seconds * rate) + CHUNK, frame_bytes, error)) &&
        (self->work = wakeup_create(error)) &&
        (self->incoming = allocate(CHUNK, frame_bytes, error)) &&
        (self->outgoing = allocate(CHUNK, frame_bytes, error)) &&
        (self->file = sound_writer_open_lasting(path, channels, rate, error)) &&
        (self->has_thread =
             thread_start(&self->thread, "vahd-recorder", write_to_disk, self, error)))
        return self;
    recorder_discard(self);
    return NULL;
}

bool recorder_has_failed(const recorder *self)
{
    return self->overran || self->write_failed;
}

void recorder_write(recorder *self, const float *const *channels, size_t frames, bool may_wait)
{
    /* A server that was freewheeling before we joined does not say so, and can fill the buffer
     * within one rest. */
    if (ring_space(self->frames) < self->wake_space)
        wakeup_signal(self->work);
    while (may_wait && ring_space(self->frames) < frames && !recorder_has_failed(self))
        clock_sleep(0.001);
    if (recorder_has_failed(self))
        return;
    for (size_t channel = 0; channel < self->channels; channel++)
        for (size_t n = 0; n < frames; n++)
            self->incoming[n * self->channels + channel] = channels[channel][n];
    if (!ring_write(self->frames, self->incoming, frames))
        self->overran = true;
}

static void stop_thread(recorder *self)
{
    self->closing = true;
    if (self->has_thread) {
        wakeup_signal(self->work);
        pthread_join(self->thread, NULL);
    }
    self->has_thread = false;
}

/* A recording that broke off does not take the place of an earlier file. */
static bool close_file(recorder *self, vahd_error *error)
{
    char kept[PATH_MAX];
    snprintf(kept, sizeof kept, "%s", sound_writer_unfinished_path(self->file));
    if (self->write_failed)
        sound_writer_abandon(self->file);
    const bool done = !self->write_failed && sound_writer_finish(self->file, &self->write_error);
    self->file = NULL;
    return done ||
           fail_system(error, "%s; what was recorded is in %s", self->write_error.message, kept);
}

bool recorder_finish(recorder *self, vahd_error *error)
{
    stop_thread(self);
    bool done = close_file(self, error);
    if (done && self->overran)
        done = fail_system(error,
                           "%s: ends early, where the disk fell %.0f s behind; record to a "
                           "faster disk",
                           self->path, buffer_seconds);
    recorder_discard(self);
    return done;
}

void recorder_discard(recorder *self)
{
    if (!self)
        return;
    stop_thread(self);
    sound_writer_discard(self->file);
    wakeup_free(self->work);
    ring_free(self->frames);
    free(self->incoming);
    free(self->outgoing);
    free(self);
}
