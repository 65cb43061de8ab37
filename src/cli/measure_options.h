/* The command line of `vahd measure KIND`, and the files that it names. */
#pragma once

#include "design/angle_list.h"
#include "measure/plan.h"
#include "mixer/mixer.h"

#include <limits.h>

typedef struct {
    size_t count;
    vector3 places[MAX_SPEAKERS];
} loudspeaker_places;

typedef struct {
    measure_plan plan;
    const char *output, *steps_file, *array;
    loudspeaker_places sources;
    angle_list yaws;
    size_t repeats;
    angles *turns;
    vector3 *microphone_places; /* [microphones], or NULL */
    char default_folder[PATH_MAX + 8];
} measure_options;

/* argv[0] is the kind's name. Call measure_options_release afterwards, also on failure. */
bool measure_options_read(measure_options *self, measure_kind kind, int argc, char **argv,
                          vahd_error *error);
void measure_options_release(measure_options *self);
