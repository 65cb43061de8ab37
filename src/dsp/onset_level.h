/* Folding (dsp/onset.h) cannot make a response that starts at once both exact and causal. What it
 * leaves wrong in the magnitude is taken out here by a minimum-phase filter, which adds no delay.
 */
#pragma once

#include "dsp/onset.h"
#include "dsp/real_fft.h"

/* Starts zeroed but for `band` and `length`. One thread at a time. */
typedef struct {
    double band;   /* as in onset_folder_design */
    size_t length; /* of the samples, with their lead */
    real_fft *fft; /* this and the rest are made when first needed */
    double *magnitude;
    double complex *folded;
} onset_leveller;

/* onset_fold for samples [length], which keeps the magnitude up to 0.8 of the band. */
bool onset_fold_level(onset_leveller *self, const onset_folder *folder, float *samples, size_t lead,
                      vahd_error *error);
void onset_leveller_release(onset_leveller *self);
