/* Turns Ambisonic signals against the listener's head, before a binaural decoder. A new pose is
 * faded in as a new filter is; one that comes during a fade waits for its end. */
#pragma once

#include "core/ambisonic_convention.h"
#include "core/rotation.h"

typedef struct rotator rotator;

/* `block` and `fade` are in frames. The result keeps the convention of the inputs. */
rotator *rotator_create(size_t order, ambisonic_convention convention, size_t block, size_t fade,
                        vahd_error *error);
void rotator_free(rotator *self);

/* The rest is for the audio thread. */

/* inputs and the result: [channels][block]. The result lasts until the next call. */
const float *const *rotator_process(rotator *self, const float *const *inputs, angles pose);
/* The next block starts at its pose, without a fade. */
void rotator_restart(rotator *self);
