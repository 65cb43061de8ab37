#include "tracking/mounting.h"

#include "core/number.h"

#include <ctype.h>
#include <string.h>

static bool take_axis(const char **text, vector3 *axis)
{
    const char *at = *text + strspn(*text, " ");
    const double sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    const int letter = tolower((unsigned char)*at);
    if (letter < 'x' || letter > 'z')
        return false;
    *axis = (vector3){sign * (letter == 'x'), sign * (letter == 'y'), sign * (letter == 'z')};
    *text = at + 1 + strspn(at + 1, " ");
    return true;
}

bool parse_mounting(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double values[3];
    if (number_parse_list(text, ',', values, 3) == 3) {
        *(quaternion *)field =
            quaternion_conjugate(quaternion_from_angles((angles){values[0], values[1], values[2]}));
        return true;
    }
    vector3 nose, up;
    const char *at = text;
    if (take_axis(&at, &nose) && *at++ == ',' && take_axis(&at, &up) && !*at &&
        quaternion_from_view(nose, up, field))
        return true;
    return fail_input(error,
                      "'%s' is neither two different axes, such as -y,+z, nor YAW,PITCH,ROLL; "
                      "'vahd tracker mount' finds the value",
                      text);
}

angles mounting_angles(quaternion mounting)
{
    return quaternion_to_angles(quaternion_conjugate(mounting));
}

bool mounting_from_nod(quaternion ahead, quaternion bowed, quaternion *mounting, vahd_error *error)
{
    const double least_nod = 10, most_slant = 30; /* degrees */
    /* In the sensor's coordinates: gravity gives "up", and a bow turns about "left". */
    const vector3 up = quaternion_rotate(quaternion_conjugate(ahead), (vector3){0, 0, 1});
    const quaternion move = quaternion_multiply(quaternion_conjugate(ahead), bowed);
    const vector3 left = vector_scale((vector3){move.x, move.y, move.z}, move.w < 0 ? -1 : 1);
    const double angle = 2 * degrees(atan2(vector_length(left), fabs(move.w)));
    if (angle < least_nod)
        return fail_input(error, "the head moved by only %.0f degrees; look down at your feet",
                          angle);
    if (fabs(vector_angle(left, up) - 90) > most_slant ||
        !quaternion_from_view(vector_cross(left, up), up, mounting))
        return fail_input(error, "that was a turn, not a nod; look straight down");
    return true;
}

static void name_nearest_axis(vector3 v, char *name)
{
    const double parts[] = {v.x, v.y, v.z};
    int largest = 0;
    for (int i = 1; i < 3; i++)
        if (fabs(parts[i]) > fabs(parts[largest]))
            largest = i;
    name[0] = parts[largest] < 0 ? '-' : '+';
    name[1] = (char)('x' + largest);
}

double mounting_nearest_axes(quaternion mounting, char axes[MOUNTING_AXES_SIZE])
{
    memcpy(axes, "+x,+z", MOUNTING_AXES_SIZE);
    name_nearest_axis(quaternion_rotate(mounting, (vector3){1, 0, 0}), axes);
    name_nearest_axis(quaternion_rotate(mounting, (vector3){0, 0, 1}), axes + 3);
    quaternion named;
    if (!parse_mounting(NULL, axes, &named, NULL))
        return INFINITY;
    const quaternion rest = quaternion_multiply(quaternion_conjugate(named), mounting);
    return 2 * degrees(acos(fmin(1, fabs(rest.w))));
}
