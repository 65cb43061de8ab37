/* How the sensor sits on the head: a rotation of head coordinates into the sensor's, so that the
 * head's orientation is quaternion_multiply(sample.orientation, mounting). */
#pragma once

#include "core/setting.h"

/* quaternion: from the sensor's axes that point to the nose and up, such as "-y,+z"; or from the
 * sensor's YAW,PITCH,ROLL on a head that looks ahead. */
setting_parser parse_mounting;
/* The second form, which parse_mounting reads back. */
angles mounting_angles(quaternion mounting);

/* From the sensor's orientations with the head level and then bowed. Fails if the move between
 * them is too small, or no nod. */
bool mounting_from_nod(quaternion ahead, quaternion bowed, quaternion *mounting, vahd_error *error);

enum {
    MOUNTING_AXES_SIZE = sizeof "+x,+z"
};

/* Writes the first form, and returns the degrees by which that misses `mounting`. */
double mounting_nearest_axes(quaternion mounting, char axes[MOUNTING_AXES_SIZE]);
