/* From weights on a grid of frequencies to filters of a given length. The filters are centred on
 * time zero here; the modelling delay of taps / 2 comes in when they are read out. */
#pragma once

#include "core/error.h"
#include "design/vah/solver_lanes.h"

/* One thread at a time. */
typedef struct fir_projection fir_projection;

/* `size` points, at least `taps`. */
fir_projection *fir_projection_create(size_t size, size_t taps, vahd_error *error);
/* Accepts NULL. */
void fir_projection_free(fir_projection *self);

/* Sets a penalty on the taps, which rises steeply to `taper` at both ends. It begins at 0. */
void fir_projection_taper(fir_projection *self, float taper);

/* One microphone's weights, `stride` apart from bin to bin, to the spectrum of the nearest filter,
 * in the first `used` lanes. */
void fir_project(fir_projection *self, const lanes *spectrum, size_t stride, size_t used,
                 lanes *nearest);
/* That filter's taps, after fir_project(). */
void fir_read(const fir_projection *self, size_t lane, float *taps);
