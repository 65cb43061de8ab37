/* Filter sets from the sound files that a filter list names. */
#pragma once

#include "formats/set_request.h"

set_reader list_set_read;
