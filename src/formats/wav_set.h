/* Filter sets as WAVs in the SoundScape Renderer's layout, where pair k of K is the head yaw
 * k * 360 / K; and headphone filters from sound files. */
#pragma once

#include "formats/set_request.h"
#include "formats/sofa/sofa_write.h"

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
