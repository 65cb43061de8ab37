/* A filter set in another form: fewer inputs, a ring of yaws, another rate or length. */
#pragma once

#include "design/notice.h"
#include "formats/set_places.h"

typedef struct {
    size_t count;
    size_t inputs[MAX_INPUTS]; /* from 0 */
} input_list;

typedef struct {
    set_request set;
    const char *output, *headphones;
    bool as_wav;
    input_list emitters;
    size_t yaws; /* round the circle, from --yaw-step; 0 keeps the grid */
    direction_list sources;
    double rate; /* Hz; 0 keeps it */
    bool trim;
    size_t taps, window; /* 0 taps keeps all */
} convert_options;

typedef struct {
    filter_set *set;
    set_places places;
    size_t trimmed;  /* taps taken from the start of every response */
    double lost;     /* the largest share of its energy that any response gave up to the cut */
    double farthest; /* degrees: the largest distance from a yaw of the ring to its filter */
} conversion;

/* `self` starts zeroed, and the caller frees its set, also after a failure. */
bool conversion_run(conversion *self, const convert_options *options, progress *listener,
                    notice_function *notice, vahd_error *error);
