#include "engine/fdl_set.h"

#include "core/memory.h"
#include "dsp/block_fft.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct fdl_set {
    size_t inputs, block;
    fdl_set_needs needs;
    fdl *head;
    size_t tail_count;
    tail_fdl tail[MAX_SEGMENTS];
    block_fft *ffts[MAX_SEGMENTS];
    size_t length;  /* of the ring below, in frames: whole blocks */
    size_t window;  /* the longest that is transformed */
    float *samples; /* [inputs][length + window]: a ring, and its start again after its end */
};

void fdl_set_needs_add(fdl_set_needs *self, const filter_spectra *filters)
{
    self->has_single_taps |= filters->single_taps != NULL;
    self->head_partitions = size_max(self->head_partitions, filters->partitions);
    for (size_t i = 0; i < filters->layout.segment_count; i++) {
        const segment *part = &filters->layout.segments[i];
        size_t k = 0;
        while (k < self->segment_count && self->segments[k].size != part->size)
            k++;
        self->segment_count = size_max(self->segment_count, k + 1);
        if (part->partitions > self->segments[k].partitions)
            self->segments[k] = *part;
    }
}

static size_t tail_bytes(const tail_fdl *tail)
{
    return tail->size / GROUP_BINS * tail->depth * tail->inputs * sizeof(bin_group);
}

static bool add_tail(fdl_set *self, const segment *part, vahd_error *error)
{
    const size_t index = self->tail_count++;
    tail_fdl *tail = &self->tail[index];
    /* One slot to spare, for a renderer that has just restarted and is a job behind. */
    *tail = (tail_fdl){part->size, part->hop, self->inputs, part->partitions + 1, NULL};
    self->window = size_max(self->window, 2 * part->size);
    if (!(self->ffts[index] = block_fft_create(part->size, error)) ||
        !(tail->spectra = pages_allocate((double)tail_bytes(tail), error)))
        return false;
    explicit_bzero(tail->spectra, tail_bytes(tail)); /* no page faults on the audio thread */
    return true;
}

static bool prepare(fdl_set *self, const fdl_set_needs *needs, vahd_error *error)
{
    for (size_t i = 0; i < needs->segment_count; i++)
        if (!add_tail(self, &needs->segments[i], error))
            return false;
    /* A window must outlast its transform_blocks. */
    self->window = divide_up(self->window, self->block) * self->block;
    self->length = divide_up(self->window + self->window / 4, self->block) * self->block;
    return (self->samples =
                allocate(self->inputs * (self->length + self->window), sizeof(float), error)) &&
           (self->head = fdl_create(self->inputs, self->block, size_max(needs->head_partitions, 1),
                                    error)) &&
           (!needs->has_single_taps || fdl_keep_samples(self->head, error));
}

fdl_set *fdl_set_create(size_t inputs, size_t block, const fdl_set_needs *needs, vahd_error *error)
{
    fdl_set *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->inputs = inputs;
    self->block = block;
    self->needs = *needs;
    if (prepare(self, needs, error))
        return self;
    fdl_set_free(self);
    return NULL;
}

void fdl_set_free(fdl_set *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->tail_count; i++) {
        block_fft_free(self->ffts[i]);
        pages_free(self->tail[i].spectra, tail_bytes(&self->tail[i]));
    }
    fdl_free(self->head);
    free(self->samples);
    free(self);
}

const fdl *fdl_set_head(const fdl_set *self)
{
    return self->head;
}

const tail_fdl *fdl_set_tail(const fdl_set *self, size_t size)
{
    for (size_t i = 0; i < self->tail_count; i++)
        if (self->tail[i].size == size)
            return &self->tail[i];
    return NULL;
}

bool fdl_set_serves(const fdl_set *self, const filter_spectra *filters, size_t end_input)
{
    return end_input <= self->inputs && filters->block == self->block &&
           filters->partitions <= self->needs.head_partitions &&
           (!filters->single_taps || self->needs.has_single_taps);
}

bool fdl_set_is_silent(const fdl_set *self, const tail_fdl *tail, size_t input, size_t jobs)
{
    return fdl_is_silent(self->head, input,
                         divide_up((jobs + 1) * tail->hop + 2 * tail->size, self->block));
}

static float *ring_of(const fdl_set *self, size_t input)
{
    return self->samples + input * (self->length + self->window);
}

static void keep_samples(fdl_set *self, const float *const *inputs)
{
    const size_t place = fdl_blocks(self->head) * self->block % self->length;
    for (size_t input = 0; input < self->inputs; input++) {
        float *ring = ring_of(self, input);
        memcpy(ring + place, inputs[input], self->block * sizeof(float));
        if (place < self->window)
            memcpy(ring + self->length + place, inputs[input], self->block * sizeof(float));
    }
}

/* Transforms this block's share of the inputs. */
static void transform_some(fdl_set *self, const tail_fdl *tail, block_fft *fft)
{
    const size_t hop_blocks = tail->hop / self->block, steps = transform_blocks(hop_blocks);
    const size_t step = fdl_blocks(self->head) % hop_blocks;
    if (step >= steps)
        return;
    const uint64_t job = fdl_blocks(self->head) / hop_blocks;
    const size_t start = (job * tail->hop + self->length - 2 * tail->size) % self->length;
    assert(2 * tail->size + step * self->block <= self->length); /* not yet overwritten */
    bin_group *slot = tail->spectra + tail_fdl_slot(tail, job) * self->inputs;
    for (size_t input = self->inputs * step / steps; input < self->inputs * (step + 1) / steps;
         input++) {
        if (fdl_set_is_silent(self, tail, input, tail->depth))
            continue; /* the slot holds zeros already */
        const float *window = ring_of(self, input) + start;
        block_fft_signal(fft, window, window + tail->size, slot + input,
                         tail->depth * self->inputs);
    }
}

void fdl_set_push(fdl_set *self, const float *const *inputs)
{
    if (self->tail_count)
        keep_samples(self, inputs);
    fdl_push(self->head, inputs);
    for (size_t i = 0; i < self->tail_count; i++)
        transform_some(self, &self->tail[i], self->ffts[i]);
}
