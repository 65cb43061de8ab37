/* The frequency-domain delay lines (FDLs) of a number of inputs: one for the heads, with the
 * spectra of the newest blocks, and one for each size of tail segment. Any number of renderers can
 * read the same set, so that an input is transformed only once. */
#pragma once

#include "engine/filter_spectra.h"

#include <stdint.h>

/* What the filters that will read the set need. Start from zeros. */
typedef struct {
    size_t head_partitions;
    size_t segment_count;
    segment segments[MAX_SEGMENTS]; /* the longest of each size */
} fdl_set_needs;

void fdl_set_needs_add(fdl_set_needs *self, const filter_spectra *filters);

/* The FDL for tail segments of one size. Job j adds the spectrum of the 2 * size frames before
 * frame j * hop. It is made in the transform_blocks that start with the block before that frame. */
typedef struct {
    size_t size, hop; /* as in `segment` */
    size_t inputs, depth;
    /* From group to group. It is odd, or else a spectrum would fall into a few sets of the cache.
     */
    size_t stride;
    bin_group *spectra; /* [groups][depth][inputs]: rings, in which older slots follow newer */
} tail_fdl;

static inline size_t tail_fdl_slot(const tail_fdl *self, uint64_t job)
{
    return self->depth - 1 - job % self->depth;
}

typedef struct fdl_set fdl_set;

fdl_set *fdl_set_create(size_t inputs, size_t block, const fdl_set_needs *needs, vahd_error *error);
void fdl_set_free(fdl_set *self);
/* Whether its head FDL suits `filters` on the inputs below `end_input`. */
bool fdl_set_serves(const fdl_set *self, const filter_spectra *filters, size_t end_input);
/* NULL if `size` was not among the needs. */
const tail_fdl *fdl_set_tail(const fdl_set *self, size_t size);

/* The rest is for the audio thread. */

/* inputs: [inputs][block] */
void fdl_set_push(fdl_set *self, const float *const *inputs);
/* How many blocks have been pushed. */
uint64_t fdl_set_blocks(const fdl_set *self);
/* The head's FDL for the first group of bins. The rings of the other groups follow it. */
spectrum_ring fdl_set_spectra(const fdl_set *self, size_t input);
/* Whether the newest `partitions` of those spectra are all zero, and so need no convolving. */
bool fdl_set_is_silent(const fdl_set *self, size_t input, size_t partitions);
/* Whether the spectra of an input are all zero, for the present job and `jobs` before it. */
bool fdl_set_tail_is_silent(const fdl_set *self, const tail_fdl *tail, size_t input, size_t jobs);
/* [block]: the samples that were pushed last. Their address never changes. */
const float *fdl_set_last_block(const fdl_set *self, size_t input);
