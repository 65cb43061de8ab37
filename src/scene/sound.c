#include "scene/sound.h"

#include "core/memory.h"
#include "dsp/resample.h"
#include "formats/sound_file.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* In samples. Beyond either, a sound is streamed. */
    LARGEST_HELD = 4 << 20,
    MOST_HELD = 64 << 20, /* all sounds together */
};

/* Seconds at the start of a streamed sound that stay in memory, so that it starts at once. */
static const double head_length = 0.25;

static atomic_size_t all_held;

struct sound {
    size_t channels, frames, own_ramp;
    /* In samples. The sound repeats after `period`, of which the first `held` are in `memory`. */
    size_t period, held;
    float *memory;
    bool is_streamed, is_fresh;
    uint64_t place; /* of the other samples in the scratch file */
};

typedef struct {
    signal_pipe ends; /* first, so that it leads back here */
    const char *path;
    sound_reader *reader;
    sound *target;
    size_t written; /* frames */
    progress *listener;
} decoder;

static bool hold(sound *self, size_t samples, vahd_error *error)
{
    self->held = samples;
    atomic_fetch_add(&all_held, samples);
    return (self->memory = allocate(samples, sizeof(float), error)) != NULL;
}

static bool make_room(sound *self, double rate, vahd_error *error)
{
    const size_t head = (size_t)(head_length * rate) * self->channels;
    if (self->period <= head ||
        (self->period <= LARGEST_HELD && atomic_load(&all_held) + self->period <= MOST_HELD))
        return hold(self, self->period, error);
    self->is_streamed = stream_reader_reserve(self->period - head, &self->place, error);
    return self->is_streamed && hold(self, head, error);
}

static bool read_piece(signal_pipe *ends, float *samples, size_t frames, vahd_error *error)
{
    return sound_reader_read(((decoder *)ends)->reader, samples, frames, error);
}

bool sound_write(sound *self, size_t first, size_t frames, const float *interleaved,
                 vahd_error *error)
{
    const size_t start = first * self->channels, count = frames * self->channels;
    const size_t kept = start < self->held ? size_min(count, self->held - start) : 0;
    if (kept > 0)
        memcpy(self->memory + start, interleaved, kept * sizeof *interleaved);
    return kept == count || stream_reader_write(self->place + start + kept - self->held,
                                                interleaved + kept, count - kept, error);
}

static bool store_piece(signal_pipe *ends, const float *samples, size_t frames, vahd_error *error)
{
    decoder *self = (decoder *)ends;
    sound *target = self->target;
    if (!progress_may_go_on(self->listener, error))
        return false;
    const size_t first = self->written;
    self->written += frames;
    if (target->is_streamed)
        progress_report(self->listener, "decoding", self->written, target->frames);
    return sound_write(target, first, frames, samples, error) ||
           fail_within(error, "%s", self->path);
}

static bool decode(decoder *job, double rate, vahd_error *error)
{
    const sound_shape shape = sound_reader_shape(job->reader);
    const double frames = fmax(round((double)shape.frames * rate / shape.rate), 1);
    sound *self = job->target;
    if (!resample_check_rate(shape.rate, error) || !resample_check_rate(rate, error))
        return fail_within(error, "%s", job->path);
    if (frames * (double)shape.channels > 0x1p40)
        return fail_input(error, "%s: its header gives an impossible length; export it again",
                          job->path);
    self->channels = shape.channels;
    self->frames = (size_t)frames;
    self->period = self->frames * self->channels;
    if (!make_room(self, rate, error))
        return fail_within(error, "%s", job->path);
    job->ends = (signal_pipe){.read = read_piece,
                              .write = store_piece,
                              .channels = shape.channels,
                              .from_frames = shape.frames,
                              .to_frames = self->frames,
                              .from_rate = shape.rate,
                              .to_rate = rate};
    return resample_pipe(&job->ends, error);
}

sound *sound_open(const char *path, double rate, progress *listener, vahd_error *error)
{
    decoder job = {.path = path, .listener = listener};
    const bool ok = (job.reader = sound_reader_open(path, error)) &&
                    (job.target = allocate(1, sizeof *job.target, error)) &&
                    decode(&job, rate, error);
    sound_reader_close(job.reader);
    if (ok)
        return job.target;
    sound_close(job.target);
    return NULL;
}

sound *sound_create(sound_plan plan, float **samples, vahd_error *error)
{
    sound *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (sound){1, plan.frames, plan.own_ramp, plan.period, .is_fresh = plan.is_fresh};
    if (!hold(self, self->period, error)) {
        sound_close(self);
        return NULL;
    }
    *samples = self->memory;
    return self;
}

sound *sound_create_like(const sound *model, double rate, vahd_error *error)
{
    sound *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (sound){model->channels, model->frames, model->own_ramp, model->period,
                    .is_fresh = model->is_fresh};
    if (make_room(self, rate, error))
        return self;
    sound_close(self);
    return NULL;
}

void sound_close(sound *self)
{
    if (!self)
        return;
    if (self->is_streamed)
        stream_reader_release(self->place, self->period - self->held);
    atomic_fetch_sub(&all_held, self->held);
    free(self->memory);
    free(self);
}

size_t sound_channels(const sound *self)
{
    return self->channels;
}

size_t sound_frames(const sound *self)
{
    return self->frames;
}

size_t sound_period(const sound *self)
{
    return self->period / self->channels;
}

size_t sound_span(const sound *self)
{
    return size_max(self->frames, self->period / self->channels);
}

/* Steps of the golden ratio keep any few tokens in a row far apart. */
size_t sound_origin(const sound *self, uint64_t token)
{
    const uint64_t share = token * 0x9e3779b97f4a7c15 >> 32; /* of 2^32 */
    return self->is_fresh ? (size_t)(share * self->period >> 32) : 0;
}

void sound_advance(const sound *self, size_t *origin, size_t *place, size_t frames)
{
    const size_t passed = *place + frames;
    *place = passed % self->frames;
    *origin = (*origin + passed - *place) % (self->period / self->channels);
}

size_t sound_own_ramp(const sound *self)
{
    return self->own_ramp;
}

/* Samples that lie side by side: in memory, or else in one page of the scratch file. */
typedef struct {
    const float *samples;
    uint64_t place;
    size_t count;
} stretch;

static stretch locate(const sound *self, size_t sample, size_t most)
{
    const size_t at = sample % self->period;
    if (at < self->held)
        return (stretch){self->memory + at, 0, size_min(most, self->held - at)};
    const uint64_t place = self->place + (at - self->held);
    const size_t left = size_min(self->period - at, SPOOL_PAGE - place % SPOOL_PAGE);
    return (stretch){NULL, place, size_min(most, left)};
}

static stretch locate_cached(const sound *self, stream_cache *cache, size_t sample, size_t most,
                             bool may_wait)
{
    stretch part = locate(self, sample, most);
    const float *page =
        part.samples ? NULL : stream_cache_page(cache, part.place / SPOOL_PAGE, may_wait);
    if (page)
        part.samples = page + part.place % SPOOL_PAGE;
    return part;
}

bool sound_read(sound *self, size_t first, size_t frames, float *interleaved, vahd_error *error)
{
    if (first > sound_span(self) || frames > sound_span(self) - first)
        return fail_input(error, "the sound ends at frame %zu", self->frames);
    const size_t total = frames * self->channels;
    for (size_t done = 0; done < total;) {
        const stretch part = locate(self, first * self->channels + done, total - done);
        if (part.samples)
            memcpy(interleaved + done, part.samples, part.count * sizeof(float));
        else if (!stream_reader_read(part.place, interleaved + done, part.count, error))
            return false;
        done += part.count;
    }
    return true;
}

bool sound_fetch(const sound *self, stream_cache *cache, size_t first, size_t frames, bool may_wait)
{
    const size_t total = self->is_streamed ? frames * self->channels : 0;
    bool complete = true;
    for (size_t done = 0; done < total;) {
        const stretch part =
            locate_cached(self, cache, first * self->channels + done, total - done, may_wait);
        complete &= part.samples != NULL;
        done += part.count;
    }
    return complete;
}

void sound_copy(const sound *self, stream_cache *cache, size_t first, size_t frames,
                float *const *out, size_t channels)
{
    const size_t total = frames * self->channels;
    size_t frame = 0, channel = 0;
    for (size_t done = 0; done < total;) {
        const stretch part =
            locate_cached(self, cache, first * self->channels + done, total - done, false);
        for (size_t i = 0; i < part.count; i++) {
            if (channel < channels)
                out[channel][frame] = part.samples ? part.samples[i] : 0;
            if (++channel == self->channels) {
                channel = 0;
                frame++;
            }
        }
        done += part.count;
    }
}
