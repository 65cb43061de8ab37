#include "engine/spectra_response.h"

#include "core/memory.h"
#include "dsp/block_fft.h"

#include <stdlib.h>
#include <string.h>

/* The early part or a segment of one response. The strides count stereo groups. */
typedef struct {
    segment part;
    const stereo_group *start;
    size_t partition_stride, group_stride;
} stretch;

typedef struct {
    block_fft *fft;
    size_t groups;
    float *samples;        /* [2][size] */
    bin_group *impulse;    /* [groups] */
    stereo_group *product; /* [groups] */
} reader;

static void read_partitions(const reader *self, const stretch *from, size_t taps, float *ears)
{
    const segment *part = &from->part;
    const kernel *plain = kernel_available(0);
    self->samples[part->size] = 1;
    block_fft_signal(self->fft, self->samples, self->samples + part->size, self->impulse, 1);
    for (size_t partition = 0; partition < part->partitions; partition++) {
        const stereo_group *filter = from->start + partition * from->partition_stride;
        memset(self->product, 0, self->groups * sizeof *self->product);
        for (size_t group = 0; group < self->groups; group++)
            plain->accumulate(&self->product[group], &self->impulse[group],
                              filter + group * from->group_stride, 1);
        const size_t first = part->first + partition * part->hop;
        for (size_t ear = 0; ear < EARS; ear++) {
            block_fft_output(self->fft, &self->product->ear[ear], EARS, self->samples);
            memcpy(ears + ear * taps + first, self->samples,
                   size_min(part->hop, taps - first) * sizeof *ears);
        }
    }
}

static bool read_stretch(const stretch *from, size_t taps, float *ears, vahd_error *error)
{
    const size_t size = from->part.size;
    reader self = {.groups = block_fft_groups(size)};
    const bool ready = (self.fft = block_fft_create(size, error)) &&
                       (self.samples = allocate(2 * size, sizeof *self.samples, error)) &&
                       (self.impulse = allocate(self.groups, sizeof *self.impulse, error)) &&
                       (self.product = allocate(self.groups, sizeof *self.product, error));
    if (ready)
        read_partitions(&self, from, taps, ears);
    block_fft_free(self.fft);
    free(self.samples);
    free(self.impulse);
    free(self.product);
    return ready;
}

bool filter_spectra_read_response(const filter_spectra *filters, size_t position, size_t input,
                                  float *ears, vahd_error *error)
{
    const size_t inputs = filters->shape.inputs, taps = filters->shape.taps;
    const stretch early = {{filters->block, filters->block, 0, filters->partitions},
                           filter_spectra_filter(filters, position, input),
                           1,
                           filters->partitions};
    bool good = read_stretch(&early, taps, ears, error);
    for (size_t i = 0; good && i < filters->layout.segment_count; i++) {
        const segment part = filters->layout.segments[i];
        const size_t stride = part.partitions * inputs;
        const stereo_group *start =
            filters->late_spectra[i] + position * (part.size / GROUP_BINS) * stride + input;
        good = read_stretch(&(stretch){part, start, inputs, stride}, taps, ears, error);
    }
    return good;
}
