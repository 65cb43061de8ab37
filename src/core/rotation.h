/* Directions and head orientations. x front, y left, z up; all angles in degrees. */
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct {
    double x, y, z;
} vector3;

/* Rotates head coordinates into the room. */
typedef struct {
    double w, x, y, z;
} quaternion;

/* +yaw turns left, +pitch looks up, +roll lowers the right ear; applied in that order about the
 * head's own axes. A direction is (azimuth, elevation, 0). */
typedef struct {
    double yaw, pitch, roll;
} angles;

#define QUATERNION_IDENTITY ((quaternion){1, 0, 0, 0})

static inline double radians(double in_degrees)
{
    return in_degrees * (M_PI / 180);
}

static inline double degrees(double in_radians)
{
    return in_radians * (180 / M_PI);
}

/* Into (-180, 180]. */
double wrap_degrees(double angle);

/* Degrees within which two angles are equal. It depends on how they were written down: computed in
 * double precision, stored in single precision, or rounded to two decimals. */
#define SAME_ANGLE_DOUBLE 1e-6
#define SAME_ANGLE_SINGLE 1e-4
#define SAME_ANGLE_ROUNDED 0.01

/* The shorter way round, from 0 to 180. */
static inline double degrees_apart(double a, double b)
{
    return fabs(wrap_degrees(a - b));
}

bool angles_are_finite(angles a);
/* The same rotation with pitch in [-90, 90] and yaw and roll wrapped; values in range are kept
 * exactly. */
angles angles_canonical(angles a);

double vector_dot(vector3 a, vector3 b);
vector3 vector_cross(vector3 a, vector3 b);
double vector_length(vector3 v);
vector3 vector_scale(vector3 v, double factor);
vector3 vector_add(vector3 a, vector3 b);
vector3 vector_subtract(vector3 a, vector3 b);
/* Coordinate by coordinate: the corners of the box around both. */
vector3 vector_min(vector3 a, vector3 b);
vector3 vector_max(vector3 a, vector3 b);
/* In degrees; neither needs unit length. */
double vector_angle(vector3 a, vector3 b);
vector3 vector_from_direction(double azimuth, double elevation);
angles vector_direction(vector3 v);

quaternion quaternion_from_angles(angles a);
/* Canonical angles. Looking straight up or down, the whole turn is given as yaw. */
angles quaternion_to_angles(quaternion q);
/* The head that looks along `view` with `up` above it; false if they span no plane. */
bool quaternion_from_view(vector3 view, vector3 up, quaternion *q);
/* First b, then a, both about the room's axes. */
quaternion quaternion_multiply(quaternion a, quaternion b);
quaternion quaternion_conjugate(quaternion q);
/* False for zero, NaN or infinity. */
bool quaternion_normalise(quaternion *q);
vector3 quaternion_rotate(quaternion q, vector3 v);
