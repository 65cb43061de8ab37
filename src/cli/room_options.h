/* The command line of `vahd room`. */
#pragma once

#include "cli/angle_list.h"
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
    bool in_room; /* else from the centre of the array or head, along its axes */
} room_source;

typedef struct {
    size_t count;
    room_source sources[MAX_INPUTS];
} room_source_list;

typedef struct {
    const char *array, *output;
    room_model_kind model;
    set_request hrirs; /* without a path, the responses are those of microphones */
    angle_list yaws, pitches;
    shoebox room;
    double times[OCTAVE_BANDS]; /* the T30 that is to set the room's absorption; or 0 */
    placement place;
    room_source_list sources;
    double rate; /* 0 keeps that of the HRIRs */
    size_t taps; /* 0 if left open */
    size_t max_order;
} room_options;

/* With the defaults filled in. */
bool room_options_read(room_options *options, int argc, char **argv, vahd_error *error);

vector3 room_source_from_centre(const room_options *options, size_t index);
vector3 room_source_in_room(const room_options *options, size_t index);
