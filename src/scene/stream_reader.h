/* One nameless file in $TMPDIR or /var/tmp holds the samples of every streamed sound, decoded and
 * at the rate of the run. So seeking is exact in any format, and what happens to the original file
 * later cannot change the sound. Places count samples, and none is ever given out twice. */
#pragma once

#include "core/error.h"

#include <stdint.h>

enum {
    SPOOL_PAGE = 1 << 15 /* samples; every reservation starts on a page of its own */
};

bool stream_reader_reserve(size_t samples, uint64_t *place, vahd_error *error);
/* Gives the disk space back. Reading it afterwards is harmless. */
void stream_reader_release(uint64_t place, size_t samples);
bool stream_reader_write(uint64_t place, const float *samples, size_t count, vahd_error *error);
/* What was never written reads as silence. */
bool stream_reader_read(uint64_t place, float *samples, size_t count, vahd_error *error);
