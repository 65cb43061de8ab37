/* Filter sets in the SoundScape Renderer's layout, and headphone filters, from sound files. */
#pragma once

#include "formats/set_request.h"

set_reader wav_set_read;
filter_set *wav_headphones_read(const char *path, vahd_error *error);
