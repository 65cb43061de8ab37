/* A rectangular room, whatever model then makes its sound. One corner of the floor is the origin;
 * x points to the front wall, y to the left wall, z to the ceiling. See docs/sets/rooms.md. */
#pragma once

#include "core/rotation.h"
#include "dsp/octave_bands.h"

/* Surface 2 * axis lies at 0, and the next one opposite it. */
typedef enum {
    SURFACE_BACK,
    SURFACE_FRONT,
    SURFACE_RIGHT,
    SURFACE_LEFT,
    SURFACE_FLOOR,
    SURFACE_CEILING,
    SURFACES
} surface;

typedef struct {
    vector3 size;                              /* metres */
    double absorption[SURFACES][OCTAVE_BANDS]; /* share of the energy, at any angle */
} shoebox;

/* Where an array or a listener stands in the room. */
typedef struct {
    vector3 position;
    quaternion heading;
} placement;

static inline double vector_along(vector3 v, size_t axis)
{
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}

/* Between the room's coordinates and those of what is placed. */
vector3 placement_to_room(placement place, vector3 local);
vector3 placement_from_room(placement place, vector3 point);

/* Its surfaces included. */
bool shoebox_contains(const shoebox *room, vector3 point);
/* Whether every band is absorbed alike. */
bool shoebox_is_broadband(const shoebox *room);

/* T30 in seconds, of the energy that mirror reflections carry. Infinite if sound along one axis is
 * never absorbed. */
double shoebox_reverberation_time(const shoebox *room, size_t band);
/* Sets the band's absorption so that this is the result, and the decay is nearly exponential. */
void shoebox_set_reverberation_time(shoebox *room, size_t band, double seconds);
