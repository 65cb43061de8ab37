/* Overlap-add in blocks a few HRIRs long. The responses are transformed once for all orientations,
 * and the silent blocks, which are most of a single reflection, cost nothing. */
#include "design/room/directional_responses.h"

#include "core/grid_index.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "dsp/real_fft.h"
#include "dsp/response_measures.h"

#include <stdlib.h>
#include <string.h>

/* 180 dB below a source at 1 m. */
static const double silence = 1e-9;

/* A spectrum here is [bins] real parts and then [bins] imaginary ones, so that loops vectorise. */
typedef struct {
    real_fft *fft;
    float *hrtf;
    float *sums; /* [EARS][blocks] spectra */
} scratch;

typedef struct {
    const directional_responses *sound;
    const filter_set *hrirs;
    grid_index *index;
    filter_set *set;
    size_t input, size, bins, hop, blocks;
    float *spectra;   /* [directions][blocks] */
    bool *non_silent; /* [directions][blocks] */
    scratch workers[MAX_WORKERS];
} job;

bool directional_responses_allocate(directional_responses *self, size_t count, size_t taps,
                                    vahd_error *error)
{
    *self = (directional_responses){.count = count, .taps = taps};
    return memory_check((double)count * (double)taps * sizeof(float), error) &&
           (self->directions = allocate(count, sizeof(vector3), error)) &&
           (self->samples = allocate(count * taps, sizeof(float), error));
}

void directional_responses_release(directional_responses *self)
{
    free(self->directions);
    free(self->samples);
}

angles direction_seen_by(angles head, vector3 direction)
{
    return vector_direction(
        quaternion_rotate(quaternion_conjugate(quaternion_from_angles(head)), direction));
}

static bool prepare(scratch *own, const job *self, vahd_error *error)
{
    return own->sums ||
           ((own->fft = real_fft_create(self->size, error)) &&
            (own->hrtf = allocate(2 * self->bins, sizeof(float), error)) &&
            (own->sums = allocate(EARS * self->blocks * 2 * self->bins, sizeof(float), error)));
}

static void transform(real_fft *fft, const float *samples, size_t count, float *spectrum)
{
    real_fft_of(fft, samples, count);
    for (size_t k = 0; k < fft->bins; k++) {
        spectrum[k] = (float)creal(fft->spectrum[k]);
        spectrum[fft->bins + k] = (float)cimag(fft->spectrum[k]);
    }
}

static bool transform_direction(void *context, size_t direction, size_t worker, vahd_error *error)
{
    job *self = context;
    scratch *own = &self->workers[worker];
    if (!prepare(own, self, error))
        return false;
    const size_t taps = self->sound->taps;
    for (size_t block = 0; block < self->blocks; block++) {
        const float *samples = self->sound->samples + direction * taps + block * self->hop;
        const size_t count = size_min(self->hop, taps - block * self->hop);
        const size_t slot = direction * self->blocks + block;
        self->non_silent[slot] = response_peak(samples, count) > silence;
        if (self->non_silent[slot])
            transform(own->fft, samples, count, self->spectra + slot * 2 * self->bins);
    }
    return true;
}

static void add_product(float *restrict sum, const float *a, const float *b, size_t bins)
{
    for (size_t k = 0; k < bins; k++) {
        sum[k] += a[k] * b[k] - a[bins + k] * b[bins + k];
        sum[bins + k] += a[k] * b[bins + k] + a[bins + k] * b[k];
    }
}

static void add_direction(const job *self, scratch *own, size_t direction, angles head)
{
    const size_t floats = 2 * self->bins, first = direction * self->blocks;
    if (!memchr(self->non_silent + first, true, self->blocks))
        return;
    const size_t nearest = grid_index_nearest(
        self->index, direction_seen_by(head, self->sound->directions[direction]));
    for (size_t ear = 0; ear < EARS; ear++) {
        transform(own->fft, filter_set_response(self->hrirs, nearest, 0, ear),
                  self->hrirs->shape.taps, own->hrtf);
        for (size_t block = 0; block < self->blocks; block++)
            if (self->non_silent[first + block])
                add_product(own->sums + (ear * self->blocks + block) * floats, own->hrtf,
                            self->spectra + (first + block) * floats, self->bins);
    }
}

static void overlap_add(const job *self, real_fft *fft, const float *sums, float *response)
{
    for (size_t start = 0; start < self->sound->taps; start += self->hop, sums += 2 * self->bins) {
        for (size_t k = 0; k < self->bins; k++)
            fft->spectrum[k] = sums[k] + I * sums[self->bins + k];
        real_fft_inverse(fft);
        const size_t count = size_min(self->size, self->sound->taps - start);
        for (size_t n = 0; n < count; n++)
            response[start + n] += (float)fft->time[n];
    }
}

static bool render_head(void *context, size_t position, size_t worker, vahd_error *error)
{
    job *self = context;
    scratch *own = &self->workers[worker];
    if (!prepare(own, self, error))
        return false;
    const size_t per_ear = self->blocks * 2 * self->bins;
    memset(own->sums, 0, EARS * per_ear * sizeof(float));
    for (size_t direction = 0; direction < self->sound->count; direction++)
        add_direction(self, own, direction, self->set->grid[position]);
    for (size_t ear = 0; ear < EARS; ear++)
        overlap_add(self, own->fft, own->sums + ear * per_ear,
                    filter_set_response(self->set, position, self->input, ear));
    return true;
}

bool directional_responses_to_ears(const directional_responses *self, const filter_set *hrirs,
                                   filter_set *set, size_t input, progress *listener,
                                   const char *stage, vahd_error *error)
{
    job work = {self, hrirs, .set = set, .input = input};
    work.size = real_fft_good_size(size_max(4 * hrirs->shape.taps, 512));
    work.bins = work.size / 2 + 1;
    work.hop = work.size - hrirs->shape.taps + 1;
    work.blocks = divide_up(self->taps, work.hop);
    const size_t slots = self->count * work.blocks, bytes = slots * 2 * work.bins * sizeof(float);
    const bool good =
        (work.spectra = pages_allocate((double)bytes, error)) &&
        (work.non_silent = allocate(slots, sizeof(bool), error)) &&
        (work.index =
             grid_index_create(SET_FREE_FIELD, hrirs->grid, hrirs->shape.positions, error)) &&
        parallel_run(transform_direction, &work, self->count, NULL, stage, error) &&
        parallel_run(render_head, &work, set->shape.positions, listener, stage, error);
    for (size_t i = 0; i < MAX_WORKERS; i++) {
        real_fft_free(work.workers[i].fft);
        free(work.workers[i].hrtf);
        free(work.workers[i].sums);
    }
    if (work.index)
        grid_index_free(work.index);
    if (work.spectra)
        pages_free(work.spectra, bytes);
    free(work.non_silent);
    return good;
}
