/* Filter sets as WAVs: in the SoundScape Renderer's layout, where pair k of K is the head yaw
 * k * 360 / K, or with a pair for each fixed input. Also headphone filters from sound files. */
#pragma once

#include "formats/set_request.h"
#include "formats/sofa/sofa_write.h"

/* An input of a HeSuVi file. They are in the order of a 7.1 WAV's channels, without the LFE. */
typedef struct {
    double azimuth;        /* degrees */
    size_t channels[EARS]; /* from 0 */
} hesuvi_input;

enum {
    HESUVI_INPUTS = 7
};

extern const hesuvi_input hesuvi_inputs[HESUVI_INPUTS];

set_reader wav_set_read;
filter_set *wav_headphones_read(const char *path, vahd_error *error);

enum {
    WAV_MOST_YAWS = 512 /* libsndfile's 1024 channels */
};

/* Fails unless such a file would play exactly as the set does. */
bool wav_set_check_layout(const filter_set *set, vahd_error *error);

/* Fills `file` with 32-bit floats; the caller commits it. The command and the inputs of `origin`
 * go into the file's comment, and their licences into its copyright. */
bool wav_set_write(output_file *file, const filter_set *set, const sofa_provenance *origin,
                   vahd_error *error);
