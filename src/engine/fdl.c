#include "engine/fdl.h"

#include "core/memory.h"
#include "dsp/block_fft.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct fdl {
    size_t inputs, block, groups, depth;
    size_t newest; /* slot, counting down */
    block_fft *fft;
    float *last_block; /* [inputs][block] */
    /* [inputs][groups][2 * depth]: a ring, written twice over so that it reads as one run. */
    bin_group *spectra;
    uint64_t blocks;
    uint64_t *last_nonzero;   /* [inputs]: `blocks` after the last block with signal, or 0 */
    float *samples;           /* [inputs][kept][block]: a ring; or NULL */
    size_t kept, kept_newest; /* its blocks, and the newest one's place among them */
};

fdl *fdl_create(size_t inputs, size_t block, size_t depth, vahd_error *error)
{
    fdl *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (fdl){inputs, block, block_fft_groups(block), depth, .newest = 0};
    if ((self->fft = block_fft_create(block, error)) &&
        (self->last_block = allocate(inputs * block, sizeof(float), error)) &&
        (self->last_nonzero = allocate(inputs, sizeof *self->last_nonzero, error)) &&
        (self->spectra = allocate(inputs * self->groups * 2 * depth, sizeof(bin_group), error)))
        return self;
    fdl_free(self);
    return NULL;
}

bool fdl_keep_samples(fdl *self, vahd_error *error)
{
    self->kept = 1 + size_min(self->depth, divide_up(FDL_LONGEST_DELAY, self->block));
    self->samples = allocate(self->inputs * self->kept * self->block, sizeof(float), error);
    return self->samples != NULL;
}

void fdl_free(fdl *self)
{
    if (!self)
        return;
    block_fft_free(self->fft);
    free(self->last_block);
    free(self->samples);
    free(self->last_nonzero);
    free(self->spectra);
    free(self);
}

bin_group *fdl_spectra(const fdl *self, size_t input, size_t group)
{
    return self->spectra + (input * self->groups + group) * 2 * self->depth + self->newest;
}

/* `age` is in blocks. */
static float *kept_block(const fdl *self, size_t input, size_t age)
{
    assert(age < self->kept);
    const size_t place = self->kept_newest + (age > self->kept_newest ? self->kept : 0) - age;
    return self->samples + (input * self->kept + place) * self->block;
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

uint64_t fdl_blocks(const fdl *self)
{
    return self->blocks;
}

/* A block is part of two spectra: its own and the next. */
bool fdl_is_silent(const fdl *self, size_t input, size_t partitions)
{
    assert(input < self->inputs);
    return !self->last_nonzero[input] || self->blocks - self->last_nonzero[input] > partitions;
}

void fdl_push(fdl *self, const float *const *inputs)
{
    self->newest = (self->newest ? self->newest : self->depth) - 1;
    self->kept_newest = self->kept_newest + 1 < self->kept ? self->kept_newest + 1 : 0;
    self->blocks++;
    for (size_t input = 0; input < self->inputs; input++) {
        if (has_nonzero(inputs[input], self->block))
            self->last_nonzero[input] = self->blocks;
        else if (fdl_is_silent(self, input, self->depth + 1))
            continue; /* the slot holds zeros already */
        float *last = self->last_block + input * self->block;
        block_fft_signal(self->fft, last, inputs[input], fdl_spectra(self, input, 0),
                         2 * self->depth);
        memcpy(last, inputs[input], self->block * sizeof *last);
        if (self->samples)
            memcpy(kept_block(self, input, 0), last, self->block * sizeof *last);
        for (size_t group = 0; group < self->groups; group++) {
            bin_group *slot = fdl_spectra(self, input, group);
            slot[self->depth] = slot[0];
        }
    }
}

const float *fdl_last_block(const fdl *self, size_t input)
{
    assert(input < self->inputs);
    return self->last_block + input * self->block;
}

static void add_scaled(float *restrict out, const float *restrict in, float gain, size_t frames)
{
    for (size_t n = 0; n < frames; n++)
        out[n] += gain * in[n];
}

void fdl_add_delayed(const fdl *self, size_t input, size_t delay, float gain, float *out)
{
    const size_t age = delay / self->block, older = delay % self->block;
    if (older)
        add_scaled(out, kept_block(self, input, age + 1) + self->block - older, gain, older);
    add_scaled(out + older, kept_block(self, input, age), gain, self->block - older);
}
