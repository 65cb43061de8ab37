/* Convolution with long filters, at a fraction of the memory traffic.
 *
 * All but the first few partitions meet input that is old enough to be known several blocks early.
 * So one pass over a filter serves several blocks, and the groups of bins take turns to
 * keep the load even. Sums made for a filter that is no longer selected are dropped, so a change
 * of filter is not delayed, and no bit of the output depends on when a sum was made. */
#pragma once

#include "engine/fdl_set.h"

typedef struct lookahead lookahead;

/* Whether it is faster than the plain pass. */
bool lookahead_pays(const filter_spectra *filters);

lookahead *lookahead_create(const filter_spectra *filters, size_t inputs, const kernel *used,
                            vahd_error *error);
void lookahead_free(lookahead *self);
/* Whether a filter with that many sounding partitions is long enough for it. False for NULL. */
bool lookahead_serves(const lookahead *self, size_t partitions);

typedef struct {
    size_t index; /* below `inputs` */
    size_t input; /* of the FDL, which is the same one in every call */
    partitioned_filter filter;
    size_t partitions; /* the rest of the filter is silent */
    size_t blocks;     /* for which it can still play, with the present one */
} lookahead_path;

/* For the audio thread: adds the present block to sums[groups]. Each input keeps the sums of the
 * two filters that it used last. */
void lookahead_accumulate(lookahead *self, const fdl_set *fdls, const lookahead_path *path,
                          stereo_group *sums);
