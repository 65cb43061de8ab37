/* A shoebox room at an array's microphones, or at a listener's ears over head orientations. */
#pragma once

#include "core/response_set.h"
#include "design/angle_list.h"
#include "design/notice.h"
#include "design/position_set.h"
#include "design/room/shoebox.h"
#include "formats/set_file.h"

enum {
    ROOM_MAX_TAPS = 1 << 22,
    ROOM_ANY_ORDER = 1000000
};

typedef enum {
    MODEL_IMAGE,
    MODEL_SDN
} room_model_kind;

typedef struct {
    vector3 place;
    bool in_room; /* else from the first position, along the axes of the array or head */
} room_source;

typedef struct {
    size_t count;
    room_source sources[MAX_INPUTS];
} room_source_list;

typedef struct {
    const char *array; /* the table of microphones; NULL for one at the centre */
    room_model_kind model;
    set_request hrirs; /* without a path, the responses are those of microphones */
    head_grid heads;
    shoebox room;
    double times[OCTAVE_BANDS]; /* the T30 that is to set the room's absorption; or 0 */
    position_list positions;    /* of the array or head; at least one */
    quaternion heading;
    room_source_list sources;
    double rate; /* 0 keeps that of the HRIRs */
    size_t taps; /* 0 if left open */
    size_t max_order;
} room_options;

typedef struct {
    filter_set *brirs;           /* with HRIRs; else NULL */
    response_set *responses;     /* without them; else NULL */
    vector3 sources[MAX_INPUTS]; /* from the first position, along the same axes */
    char description[256];
} room_result;

/* Fills in the options' rate, taps and absorption where they were left open. `result` starts
 * zeroed, and the caller frees its sets, also after a failure. */
bool room_simulate(room_options *options, room_result *result, progress *listener,
                   notice_function *notice, vahd_error *error);
