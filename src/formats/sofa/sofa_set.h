/* Filter sets and headphone filters from SOFA files. Receiver 1 is the left ear, whatever
 * ReceiverPosition says: many files have that variable the wrong way round. */
#pragma once

#include "formats/set_request.h"

set_reader sofa_set_read;
filter_set *sofa_headphones_read(const char *path, vahd_error *error);
