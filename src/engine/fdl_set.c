#include "engine/fdl_set.h"

#include "core/memory.h"
#include "dsp/block_fft.h"

#include <stdlib.h>
#include <string.h>

struct fdl_set {
    size_t inputs, block;
    uint64_t blocks;
    fdl *early;
    size_t late_count;
    late_history late[MAX_SEGMENTS];
    block_fft *ffts[MAX_SEGMENTS];
    size_t length;  /* of the ring below, in frames: whole blocks */
    size_t window;  /* the longest that is transformed */
    float *samples; /* [inputs][length + window]: a ring, and its start again after its end */
};

void fdl_set_needs_add(fdl_set_needs *self, const filter_spectra *filters)
{
    self->has_plain_ears |= filters->plain != NULL;
    self->early_partitions = size_max(self->early_partitions, filters->partitions);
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

static size_t late_bytes(const late_history *late)
{
    return late->size / GROUP_BINS * late->depth * late->inputs * sizeof(bin_group);
}

static bool add_late(fdl_set *self, const segment *part, vahd_error *error)
{
    const size_t index = self->late_count++;
    late_history *late = &self->late[index];
    /* One slot to spare, for a renderer that has just restarted and is a job behind. */
    *late = (late_history){part->size, part->hop, self->inputs, part->partitions + 1, NULL};
    self->window = size_max(self->window, 2 * part->size);
    if (!(self->ffts[index] = block_fft_create(part->size, error)) ||
        !(late->spectra = pages_allocate((double)late_bytes(late), error)))
        return false;
    explicit_bzero(late->spectra, late_bytes(late)); /* no page faults on the audio thread */
    return true;
}

static bool prepare(fdl_set *self, const fdl_set_needs *needs, vahd_error *error)
{
    for (size_t i = 0; i < needs->segment_count; i++)
        if (!add_late(self, &needs->segments[i], error))
            return false;
    /* A window must outlast its transform_blocks. */
    self->window = divide_up(self->window, self->block) * self->block;
    self->length = divide_up(self->window + self->window / 4, self->block) * self->block;
    return (self->samples =
                allocate(self->inputs * (self->length + self->window), sizeof(float), error)) &&
           (self->early = fdl_create(self->inputs, self->block,
                                     size_max(needs->early_partitions, 1), error)) &&
           (!needs->has_plain_ears || fdl_keep_samples(self->early, error));
}

fdl_set *fdl_set_create(size_t inputs, size_t block, const fdl_set_needs *needs, vahd_error *error)
{
    fdl_set *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->inputs = inputs;
    self->block = block;
    if (prepare(self, needs, error))
        return self;
    fdl_set_free(self);
    return NULL;
}

void fdl_set_free(fdl_set *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->late_count; i++) {
        block_fft_free(self->ffts[i]);
        pages_free(self->late[i].spectra, late_bytes(&self->late[i]));
    }
    fdl_free(self->early);
    free(self->samples);
    free(self);
}

const fdl *fdl_set_early(const fdl_set *self)
{
    return self->early;
}

const late_history *fdl_set_late(const fdl_set *self, size_t size)
{
    const late_history *late = self->late;
    while (late->size != size)
        late++;
    return late;
}

uint64_t fdl_set_blocks(const fdl_set *self)
{
    return self->blocks;
}

bool fdl_set_is_silent(const fdl_set *self, const late_history *late, size_t input, size_t jobs)
{
    return fdl_is_silent(self->early, input,
                         divide_up((jobs + 1) * late->hop + 2 * late->size, self->block));
}

static float *ring_of(const fdl_set *self, size_t input)
{
    return self->samples + input * (self->length + self->window);
}

static void keep_samples(fdl_set *self, const float *const *inputs)
{
    const size_t place = self->blocks * self->block % self->length;
    for (size_t input = 0; input < self->inputs; input++) {
        float *ring = ring_of(self, input);
        memcpy(ring + place, inputs[input], self->block * sizeof(float));
        if (place < self->window)
            memcpy(ring + self->length + place, inputs[input], self->block * sizeof(float));
    }
}

/* This block's share of the inputs. */
static void transform_some(fdl_set *self, const late_history *late, block_fft *fft)
{
    const size_t hop_blocks = late->hop / self->block, steps = transform_blocks(hop_blocks);
    const size_t step = self->blocks % hop_blocks;
    if (step >= steps)
        return;
    const uint64_t job = self->blocks / hop_blocks;
    const size_t start = (job * late->hop + self->length - 2 * late->size) % self->length;
    bin_group *slot = late->spectra + late_history_slot(late, job) * self->inputs;
    for (size_t input = self->inputs * step / steps; input < self->inputs * (step + 1) / steps;
         input++) {
        if (fdl_set_is_silent(self, late, input, late->depth))
            continue; /* the slot holds zeros already */
        const float *window = ring_of(self, input) + start;
        block_fft_signal(fft, window, window + late->size, slot + input,
                         late->depth * self->inputs);
    }
}

void fdl_set_push(fdl_set *self, const float *const *inputs)
{
    fdl_push(self->early, inputs);
    if (self->late_count)
        keep_samples(self, inputs);
    self->blocks++;
    for (size_t i = 0; i < self->late_count; i++)
        transform_some(self, &self->late[i], self->ffts[i]);
}
