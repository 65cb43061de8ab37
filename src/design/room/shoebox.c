#include "design/room/shoebox.h"

vector3 placement_to_room(placement place, vector3 local)
{
    const vector3 turned = quaternion_rotate(place.heading, local);
    return vector_subtract(place.position, vector_scale(turned, -1));
}

vector3 placement_from_room(placement place, vector3 point)
{
    return quaternion_rotate(quaternion_conjugate(place.heading),
                             vector_subtract(point, place.position));
}

bool shoebox_contains(const shoebox *room, vector3 point)
{
    const double rounding = 1e-9;
    for (size_t axis = 0; axis < 3; axis++) {
        const double place = vector_along(point, axis);
        if (!(place >= -rounding && place <= vector_along(room->size, axis) + rounding))
            return false;
    }
    return true;
}

bool shoebox_is_broadband(const shoebox *room)
{
    for (size_t side = 0; side < SURFACES; side++)
        for (size_t band = 1; band < OCTAVE_BANDS; band++)
            if (room->absorption[side][band] != room->absorption[side][0])
                return false;
    return true;
}
