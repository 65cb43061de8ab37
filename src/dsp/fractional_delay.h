/* Delaying impulse responses by any number of samples, whole or not. */
#pragma once

#include "core/error.h"

/* A delay this near to a whole number of samples is an exact shift. */
#define FRACTIONAL_DELAY_TOLERANCE 1e-4

enum {
    FRACTIONAL_DELAY_REACH = 32 /* samples to each side */
};

/* The band-limited impulse, at a time in samples within that reach. */
float fractional_delay_kernel(double time);
/* The same with another reach, and another parameter of the Kaiser window. */
float windowed_sinc(double time, double reach, double beta);

typedef struct fractional_delay fractional_delay;

/* For responses of `taps` samples. */
fractional_delay *fractional_delay_create(size_t taps, vahd_error *error);
void fractional_delay_free(fractional_delay *self);

/* The length of such a response after a delay, which is in samples and not negative. */
size_t fractional_delay_taps(size_t taps, double delay);
/* In place: `response` has room for fractional_delay_taps samples. */
bool fractional_delay_apply(fractional_delay *self, float *response, double delay,
                            vahd_error *error);
