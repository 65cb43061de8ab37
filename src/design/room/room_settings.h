/* A shoebox as users describe it, to `vahd room` or in a scene. */
#pragma once

#include "core/setting.h"
#include "design/room/shoebox.h"

/* Metres. */
#define DEFAULT_SOURCE_DISTANCE 2.0

typedef struct {
    bool given;
    double values[OCTAVE_BANDS];
} per_band;

typedef struct {
    per_band time;
    per_band absorption[SURFACES + 1]; /* the last for surfaces that are not named */
} surface_settings;

setting_parser parse_point;      /* vector3, from X,Y,Z */
setting_parser parse_bands;      /* per_band, from one value or seven */
setting_parser parse_absorption; /* surface_settings.absorption, from [SURFACE:] and those */
setting_parser parse_material;   /* the same, from [SURFACE:]NAME */

/* Sets either the room's absorption, or the `times` from which it is to be found. `dashes` stands
 * before the names of settings in errors. */
bool surface_settings_apply(const surface_settings *self, const char *dashes, shoebox *room,
                            double times[OCTAVE_BANDS], vahd_error *error);
/* Off the middle, where reflections from opposite walls would coincide. */
vector3 room_default_position(vector3 size);
