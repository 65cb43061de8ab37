/* The public structs that later releases may lengthen. */
#pragma once

#include "core/error.h"

#include <string.h>

/* A member appended into padding would leave `size` as it was, and be read from an older caller's
 * undefined bytes. So the last member is always a double, which no platform pads. */
#define ENDS_WITH_DOUBLE(type, member)                                                             \
    _Static_assert(offsetof(type, member) + sizeof(double) == sizeof(type), #type " is padded")
ENDS_WITH_DOUBLE(vahd_set_options, shared_tail);
ENDS_WITH_DOUBLE(vahd_set_data, rate);
ENDS_WITH_DOUBLE(vahd_renderer_options, position_hysteresis);

/* Lays the caller's options, which may be an older and shorter struct, over the defaults. */
static inline bool take_options(void *defaults, size_t size, const void *given, vahd_error *error)
{
    if (!given)
        return true;
    const size_t given_size = *(const size_t *)given;
    if (given_size <= sizeof given_size || given_size > size)
        return fail_input(error,
                          "the options' size is not one that libvahd " VAHD_VERSION
                          " knows; start them from their _INIT macro, or update the library");
    memcpy(defaults, given, given_size);
    return true;
}
