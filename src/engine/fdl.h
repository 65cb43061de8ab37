/* The head's frequency-domain delay line (FDL): the spectra of the newest blocks of each input. */
#pragma once

#include "dsp/kernel.h"

#include <stdint.h>

enum {
    FDL_LONGEST_DELAY = 256 /* frames */
};

typedef struct fdl fdl;

/* `block` is in frames. `depth` is the number of partitions of the longest filter that will read
 * it. */
fdl *fdl_create(size_t inputs, size_t block, size_t depth, vahd_error *error);
/* Makes fdl_add_delayed possible, for one more copy of each block. */
bool fdl_keep_samples(fdl *self, vahd_error *error);
void fdl_free(fdl *self);

/* The rest is for the audio thread. */

/* inputs: [inputs][block] */
void fdl_push(fdl *self, const float *const *inputs);
/* How many blocks have been pushed. */
uint64_t fdl_blocks(const fdl *self);
/* Whether an input's newest `partitions` spectra are all zero, and so need no convolving. */
bool fdl_is_silent(const fdl *self, size_t input, size_t partitions);
/* [block]: the samples that were pushed last. Their address never changes. */
const float *fdl_last_block(const fdl *self, size_t input);
/* Adds an input's newest block, delayed and scaled, to out[block]. The delay is at most
 * FDL_LONGEST_DELAY frames, and less than `depth` blocks. */
void fdl_add_delayed(const fdl *self, size_t input, size_t delay, float gain, float *out);
/* One group of bins: [depth], the newest block first. */
bin_group *fdl_spectra(const fdl *self, size_t input, size_t group);
