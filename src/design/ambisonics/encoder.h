/* From microphones on a rigid sphere to AmbiX signals: a least-squares fit of the harmonics, then a
 * regularised radial filter for each order (Tissieres 2018, section 2.5.3). */
#pragma once

#include "core/error.h"
#include "core/progress.h"
#include "core/response_set.h"

typedef struct {
    size_t order;    /* 0 for the highest that the layout resolves */
    double max_gain; /* dB, of a radial filter */
    size_t taps;     /* of a radial filter, which delays by half as many; 0 for about 20 ms */
} encoder_options;

typedef struct {
    size_t order, microphones, taps;
    double radius;   /* metres */
    double aliasing; /* Hz: where the wavenumber times the radius reaches the order */
} encoder_shape;

typedef struct ambisonic_encoder ambisonic_encoder;

/* places: [microphones], in metres from the sphere's centre. */
ambisonic_encoder *ambisonic_encoder_create(const vector3 *places, size_t microphones, double rate,
                                            const encoder_options *options, vahd_error *error);
/* Accepts NULL. */
void ambisonic_encoder_free(ambisonic_encoder *self);
encoder_shape ambisonic_encoder_shape(const ambisonic_encoder *self);

/* The next `taps` frames of a stream. in: [taps][microphones]; out: [taps][channels]. */
void ambisonic_encoder_process(ambisonic_encoder *self, const float *in, float *out);
/* Whole responses, longer by taps - 1, with a receiver for each channel. */
response_set *ambisonic_encoder_apply(ambisonic_encoder *self, const response_set *array,
                                      progress *listener, vahd_error *error);
