#include "engine/filter_spectra.h"

#include "core/memory.h"
#include "core/set_walk.h"
#include "dsp/block_fft.h"
#include "dsp/denormals.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* Of stereo groups, for all responses of a set. A double, so that it cannot wrap. */
static double count_groups(set_shape shape, size_t frames, size_t partitions)
{
    return (double)shape.positions * (double)shape.inputs * (double)block_fft_groups(frames) *
           (double)partitions;
}

static double layout_bytes(set_shape shape, size_t block, response_layout layout)
{
    double groups = count_groups(shape, block, layout.head_partitions);
    for (size_t i = 0; i < layout.segment_count; i++)
        groups += count_groups(shape, layout.segments[i].size, layout.segments[i].partitions);
    return groups * sizeof(stereo_group);
}

double filter_spectra_bytes(set_shape shape, partitioning cut)
{
    return layout_bytes(shape, cut.block, partitioning_layout(cut, shape));
}

double filter_spectra_shared_bytes(set_shape shape, size_t own_taps, partitioning cut)
{
    const response_layout whole = partitioning_layout(cut, shape);
    const double own =
        layout_bytes(shape, cut.block, partitioning_part(whole, cut.block, 0, own_taps));
    shape.positions = 1;
    return own + layout_bytes(shape, cut.block, whole);
}

static bool check_cut(partitioning cut, vahd_error *error)
{
    if (cut.block < VAHD_MIN_BLOCK || cut.block > VAHD_MAX_BLOCK)
        return fail_input(error, "a block of %zu frames is not possible; use %d to %d", cut.block,
                          VAHD_MIN_BLOCK, VAHD_MAX_BLOCK);
    return (cut.early >= 0 && cut.early <= MAX_EARLY) ||
           fail_input(error, "an early part of %g ms is not possible; use 0 to %d", cut.early,
                      MAX_EARLY);
}

static void place_segments(filter_spectra *self)
{
    stereo_group *next =
        self->spectra + (size_t)count_groups(self->shape, self->block, self->partitions);
    for (size_t i = 0; i < self->layout.segment_count; i++) {
        const segment *part = &self->layout.segments[i];
        self->tail_spectra[i] = next;
        next += (size_t)count_groups(self->shape, part->size, part->partitions);
    }
    assert((size_t)(next - self->spectra) * sizeof *next == self->own_bytes);
}

static filter_spectra *filter_spectra_allocate(const filter_set *set, size_t first_tap,
                                               partitioning cut, vahd_error *error)
{
    filter_spectra *self = check_cut(cut, error) ? allocate(1, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    self->shape = set->shape;
    self->shape.taps = filter_set_taps(set);
    self->ambisonic_order = set->ambisonic_order;
    self->ambisonics = set->ambisonics;
    self->block = cut.block;
    self->groups = block_fft_groups(cut.block);
    self->layout = partitioning_part(partitioning_layout(cut, self->shape), cut.block, first_tap,
                                     set->shape.taps);
    self->partitions = self->layout.head_partitions;
    self->bytes = layout_bytes(set->shape, cut.block, self->layout);
    self->own_bytes = (size_t)fmin(self->bytes, 1e18);
    self->grid = grid_index_create_over(set->shape.kind, set->grid, set->places,
                                        set->shape.positions, error);
    if (!self->grid || !(self->spectra = pages_allocate(self->bytes, error))) {
        filter_spectra_free(self);
        return NULL;
    }
    place_segments(self);
    return self;
}

/* Where the spectra of the head or of one tail segment of a response lie. */
typedef struct {
    segment part;
    stereo_group *start;
    size_t partition_stride, group_stride; /* stereo groups */
} part_spectra;

/* Part 0 is the head, and the tail segments follow. */
static part_spectra part_of(const filter_spectra *self, size_t index, size_t position, size_t input)
{
    assert(position < self->shape.positions && input < self->shape.inputs);
    if (index == 0)
        return (part_spectra){{self->block, self->block, 0, self->partitions},
                              filter_spectra_filter(self, position, input),
                              1,
                              self->partitions};
    const segment *part = &self->layout.segments[index - 1];
    const size_t inputs = self->shape.inputs, group_stride = part->partitions * inputs;
    const size_t start = position * (part->size / GROUP_BINS) * group_stride + input;
    return (part_spectra){*part, self->tail_spectra[index - 1] + start, inputs, group_stride};
}

static void transform_part(const filter_set *set, size_t position, size_t input,
                           const part_spectra *to, block_fft *fft)
{
    const uint64_t mode = denormals_flush();
    for (size_t partition = 0; partition < to->part.partitions; partition++) {
        const size_t first = to->part.first + partition * to->part.hop;
        assert(first < set->shape.taps);
        for (size_t ear = 0; ear < EARS; ear++)
            block_fft_filter(fft, filter_set_response(set, position, input, ear) + first,
                             size_min(to->part.hop, set->shape.taps - first),
                             &to->start[partition * to->partition_stride].ear[ear],
                             EARS * to->group_stride);
    }
    denormals_restore(mode);
}

typedef struct {
    filter_spectra *target;
    const filter_set *set;
    block_fft *ffts[MAX_WORKERS][1 + MAX_SEGMENTS]; /* each made by the worker that uses it */
} preparation;

static bool transform_filter(void *context, size_t index, size_t worker, vahd_error *error)
{
    preparation *job = context;
    const filter_spectra *self = job->target;
    const size_t position = index / self->shape.inputs, input = index % self->shape.inputs;
    for (size_t i = 0; i <= self->layout.segment_count; i++) {
        const part_spectra to = part_of(self, i, position, input);
        block_fft **fft = &job->ffts[worker][i];
        if (!*fft && !(*fft = block_fft_create(to.part.size, error)))
            return false;
        transform_part(job->set, position, input, &to, *fft);
    }
    return true;
}

/* `spent` is `set` if its memory may be given back, or NULL. All is silent before `first_tap`. */
static filter_spectra *transform_set(const filter_set *set, filter_set *spent, size_t first_tap,
                                     partitioning cut, progress *listener, vahd_error *error)
{
    preparation job = {.target = filter_spectra_allocate(set, first_tap, cut, error), .set = set};
    const bool ok = job.target && set_walk(set, spent, transform_filter, &job, listener,
                                           "preparing filters", error);
    for (size_t worker = 0; worker < MAX_WORKERS; worker++)
        for (size_t i = 0; i <= MAX_SEGMENTS; i++)
            block_fft_free(job.ffts[worker][i]);
    if (ok)
        return job.target;
    filter_spectra_free(job.target);
    return NULL;
}

static size_t first_tap_of(const filter_set *late)
{
    size_t first = late->shape.taps;
    for (size_t i = 0; i < late->shape.inputs * EARS; i++) {
        const float *response = filter_set_response(late, 0, i / EARS, i % EARS);
        for (size_t n = 0; n < first; n++)
            first = response[n] != 0 ? n : first;
    }
    return first;
}

static filter_spectra *prepare(const filter_set *set, filter_set *spent, partitioning cut,
                               progress *listener, vahd_error *error)
{
    filter_spectra *self = transform_set(set, spent, 0, cut, listener, error);
    if (!self || !set->late)
        return self;
    if (!(self->late = transform_set(set->late, NULL, first_tap_of(set->late), cut, NULL, error))) {
        filter_spectra_free(self);
        return NULL;
    }
    self->bytes += self->late->bytes;
    return self;
}

filter_spectra *filter_spectra_create(const filter_set *set, partitioning cut, progress *listener,
                                      vahd_error *error)
{
    return prepare(set, NULL, cut, listener, error);
}

filter_spectra *filter_spectra_create_from(filter_set *set, partitioning cut, progress *listener,
                                           vahd_error *error)
{
    filter_spectra *self = prepare(set, set, cut, listener, error);
    filter_set_free(set);
    return self;
}

void filter_spectra_free(filter_spectra *self)
{
    if (!self)
        return;
    filter_spectra_free(self->late);
    pages_free(self->spectra, self->own_bytes);
    grid_index_free(self->grid);
    free(self);
}

/* Convolves each partition with a unit impulse. samples: [2 * size] zeros; impulse and product:
 * [groups]. */
static void read_part(const part_spectra *from, block_fft *fft, float *samples, bin_group *impulse,
                      stereo_group *product, size_t taps, float *ears)
{
    const segment *part = &from->part;
    const size_t groups = block_fft_groups(part->size);
    const kernel *plain_c = kernel_available(0);
    samples[part->size] = 1;
    block_fft_signal(fft, samples, samples + part->size, impulse, 1);
    for (size_t partition = 0; partition < part->partitions; partition++) {
        const stereo_group *filter = from->start + partition * from->partition_stride;
        memset(product, 0, groups * sizeof *product);
        for (size_t group = 0; group < groups; group++)
            plain_c->accumulate(&product[group], &impulse[group],
                                filter + group * from->group_stride, 1);
        const size_t first = part->first + partition * part->hop;
        for (size_t ear = 0; ear < EARS; ear++) {
            block_fft_output(fft, &product->ear[ear], EARS, samples);
            for (size_t n = 0; n < size_min(part->hop, taps - first); n++)
                ears[ear * taps + first + n] += samples[n];
        }
    }
}

static bool add_response(const filter_spectra *self, size_t position, size_t input, size_t taps,
                         float *ears, vahd_error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i <= self->layout.segment_count; i++) {
        const part_spectra from = part_of(self, i, position, input);
        const size_t size = from.part.size, groups = block_fft_groups(size);
        block_fft *fft = block_fft_create(size, error);
        float *samples = allocate(2 * size, sizeof *samples, error);
        bin_group *impulse = allocate(groups, sizeof *impulse, error);
        stereo_group *product = allocate(groups, sizeof *product, error);
        if ((ok = fft && samples && impulse && product))
            read_part(&from, fft, samples, impulse, product, taps, ears);
        block_fft_free(fft);
        free(samples);
        free(impulse);
        free(product);
    }
    return ok;
}

bool filter_spectra_read_response(const filter_spectra *self, size_t position, size_t input,
                                  float *ears, vahd_error *error)
{
    const size_t taps = self->shape.taps;
    memset(ears, 0, EARS * taps * sizeof *ears);
    return add_response(self, position, input, taps, ears, error) &&
           (!self->late || add_response(self->late, 0, input, taps, ears, error));
}
