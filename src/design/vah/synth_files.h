/* BRIRs from the files of room responses and of an array's weights or an Ambisonic decoder. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "design/angle_list.h"

typedef struct {
    size_t count;
    const char *paths[MAX_INPUTS];
} room_files;

typedef struct {
    const char *weights, *headphones;
    room_files rooms;
    bool ignore_positions;
    bool is_ambisonic; /* `weights` names a decoder, which is turned to `heads` */
    int ambisonics;    /* the rooms' ambisonic_convention */
    void (*warn)(const char *path, const char *text); /* needed if is_ambisonic */
    head_grid heads;
    size_t taps, window; /* as in synth_job */
} synth_files;

/* Checks the files against each other, and then does what synth_brirs does. `sources` receives
 * the position of each input. */
filter_set *synth_from_files(const synth_files *files, vector3 sources[MAX_INPUTS], double *lost,
                             progress *listener, vahd_error *error);
