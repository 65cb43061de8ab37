/* A spherical array's responses or recording, from a file to AmbiX. */
#pragma once

#include "design/ambisonics/encoder.h"

typedef struct {
    const char *input;
    const char *array; /* the table of microphones; NULL takes those of a SOFA input */
    encoder_options options;
    ambisonic_encoder *encoder; /* made on the way; the caller frees it, also after a failure */
} encoding;

/* The input is SOFA. */
response_set *encode_responses(encoding *self, progress *listener, vahd_error *error);
/* Streams a sound file to `output`, since a recording may not fit in memory. */
bool encode_sound(encoding *self, const char *output, progress *listener, vahd_error *error);
