#include "engine/fdl_set.h"

#include "core/memory.h"
#include "dsp/block_fft.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct fdl_set {
    size_t inputs, block;
    fdl_set_needs needs;
    uint64_t blocks;
    uint64_t *last_nonzero; /* [inputs]: `blocks` after the last block with signal, or 0 */

    size_t groups, depth, newest; /* of the head's FDL; the newest slot counts down */
    block_fft *fft;
    float *last_block;  /* [inputs][block] */
    bin_group *spectra; /* [inputs][groups][depth] */

    size_t tail_count;
    tail_fdl tail[MAX_SEGMENTS];
    block_fft *ffts[MAX_SEGMENTS];
    bool is_skipped[MAX_SEGMENTS]; /* the input whose transform is under way */
    size_t length;                 /* of the ring below, in frames: whole blocks */
    size_t window;       /* the most frames that are read at once; 0 if no ring is needed */
    size_t newest_frame; /* where the newest block starts in it */
    float *samples;      /* [inputs][length + window]: a ring, and its start again after its end */
};

void fdl_set_needs_add(fdl_set_needs *self, const filter_spectra *filters)
{
    if (filters->late)
        fdl_set_needs_add(self, filters->late);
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
    return tail->size / GROUP_BINS * tail->stride * sizeof(bin_group);
}

static bool add_tail(fdl_set *self, const segment *part, vahd_error *error)
{
    const size_t index = self->tail_count++;
    tail_fdl *tail = &self->tail[index];
    /* One slot to spare, for a renderer that has just restarted and is a job behind. */
    *tail = (tail_fdl){part->size, part->hop, self->inputs, .depth = part->partitions + 1};
    tail->stride = (tail->depth * tail->inputs) | 1;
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
           (self->fft = block_fft_create(self->block, error)) &&
           (self->last_block = allocate(self->inputs * self->block, sizeof(float), error)) &&
           (self->last_nonzero = allocate(self->inputs, sizeof *self->last_nonzero, error)) &&
           (self->spectra =
                allocate(self->inputs * self->groups * self->depth, sizeof(bin_group), error));
}

fdl_set *fdl_set_create(size_t inputs, size_t block, const fdl_set_needs *needs, vahd_error *error)
{
    fdl_set *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (fdl_set){inputs, block, *needs, .groups = block_fft_groups(block),
                      .depth = size_max(needs->head_partitions, 1)};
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
    block_fft_free(self->fft);
    free(self->last_block);
    free(self->last_nonzero);
    free(self->spectra);
    free(self->samples);
    free(self);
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
           filters->partitions <= self->needs.head_partitions;
}

uint64_t fdl_set_blocks(const fdl_set *self)
{
    return self->blocks;
}

spectrum_ring fdl_set_spectra(const fdl_set *self, size_t input)
{
    return (spectrum_ring){self->spectra + input * self->groups * self->depth, self->depth,
                           self->newest};
}

const float *fdl_set_last_block(const fdl_set *self, size_t input)
{
    assert(input < self->inputs);
    return self->last_block + input * self->block;
}

/* A block is part of two spectra: its own and the next. */
bool fdl_set_is_silent(const fdl_set *self, size_t input, size_t partitions)
{
    assert(input < self->inputs);
    return !self->last_nonzero[input] || self->blocks - self->last_nonzero[input] > partitions;
}

bool fdl_set_tail_is_silent(const fdl_set *self, const tail_fdl *tail, size_t input, size_t jobs)
{
    return fdl_set_is_silent(self, input,
                             divide_up((jobs + 1) * tail->hop + 2 * tail->size, self->block));
}

static float *ring_of(const fdl_set *self, size_t input)
{
    return self->samples + input * (self->length + self->window);
}

static bool has_nonzero(const float *samples, size_t frames)
{
    if (samples[0] != 0)
        return true;
    int found = 0;
    for (size_t n = 1; n < frames; n++)
        found |= samples[n] != 0;
    return found;
}

static void transform_for_head(fdl_set *self, size_t input, const float *samples)
{
    if (has_nonzero(samples, self->block))
        self->last_nonzero[input] = self->blocks;
    else if (fdl_set_is_silent(self, input, self->depth + 1))
        return; /* the slot holds zeros already */
    float *last = self->last_block + input * self->block;
    block_fft_signal(self->fft, last, samples, fdl_set_spectra(self, input).slots + self->newest,
                     self->depth);
    memcpy(last, samples, self->block * sizeof *last);
}

static void keep_samples(fdl_set *self, const float *const *inputs)
{
    const size_t next = self->newest_frame + self->block;
    const size_t place = self->newest_frame = self->blocks && next < self->length ? next : 0;
    for (size_t input = 0; input < self->inputs; input++) {
        float *ring = ring_of(self, input);
        memcpy(ring + place, inputs[input], self->block * sizeof(float));
        if (place < self->window)
            memcpy(ring + self->length + place, inputs[input], self->block * sizeof(float));
    }
}

/* Transforms this block's share of the inputs, which may end within a transform. */
static void transform_for_tail(fdl_set *self, size_t index)
{
    const tail_fdl *tail = &self->tail[index];
    const size_t hop_blocks = tail->hop / self->block, steps = transform_blocks(hop_blocks);
    const size_t step = self->blocks % hop_blocks;
    if (step >= steps)
        return;
    const uint64_t job = self->blocks / hop_blocks;
    const size_t start = (job * tail->hop + self->length - 2 * tail->size) % self->length;
    assert(2 * tail->size + step * self->block <= self->length); /* not yet overwritten */
    bin_group *slot = tail->spectra + tail_fdl_slot(tail, job) * self->inputs;
    const size_t pieces = block_fft_pieces(self->ffts[index]), all = self->inputs * pieces;
    for (size_t i = all * step / steps; i < all * (step + 1) / steps; i++) {
        const size_t input = i / pieces, piece = i % pieces;
        if (piece == 0) /* if silent, the slot holds zeros already */
            self->is_skipped[index] = fdl_set_tail_is_silent(self, tail, input, tail->depth);
        const float *window = ring_of(self, input) + start;
        if (!self->is_skipped[index])
            block_fft_signal_piece(self->ffts[index], piece, window, slot + input, tail->stride);
    }
}

void fdl_set_push(fdl_set *self, const float *const *inputs)
{
    if (self->window)
        keep_samples(self, inputs);
    self->blocks++;
    self->newest = (self->newest ? self->newest : self->depth) - 1;
    for (size_t input = 0; input < self->inputs; input++)
        transform_for_head(self, input, inputs[input]);
    for (size_t i = 0; i < self->tail_count; i++)
        transform_for_tail(self, i);
}
