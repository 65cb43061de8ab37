/* The Supperware Head Tracker 1, which speaks MIDI system-exclusive messages. */
#pragma once

#include "tracking/source.h"

/* One MIDI message. Only SOURCE_SAMPLE fills `orientation`. */
source_result supperware_parse(const uint8_t *bytes, size_t size, quaternion *orientation);
