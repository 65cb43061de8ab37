/* BRIRs from the files of room responses and of an array's weights or an Ambisonic decoder. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "design/angle_list.h"
#include "design/position_set.h"

typedef struct {
    size_t count;
    const char *paths[MAX_INPUTS];
    position_list stated;  /* by the user; if there is none, the files' own positions count */
    size_t at[MAX_INPUTS]; /* each file's index in `stated` */
} room_files;

typedef struct {
    const char *weights, *headphones;
    room_files rooms;
    bool ignore_positions;
    bool is_ambisonic; /* `weights` names a decoder, which is turned to `heads` */
    int ambisonics;    /* the rooms' ambisonic_convention */
    head_grid heads;
    size_t taps, window; /* as in synth_job */
} synth_files;

typedef struct {
    vector3 sources[MAX_INPUTS]; /* the place of each input, from the first listener position */
    size_t positions;            /* of the listener */
    double lost;                 /* as in synth_brirs */
} synth_outcome;

/* Checks the files against each other, and then does what synth_brirs does at each position. */
filter_set *synth_from_files(const synth_files *files, synth_outcome *outcome, progress *listener,
                             vahd_error *error);
