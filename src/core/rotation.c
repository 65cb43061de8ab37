#include "core/rotation.h"

double wrap_degrees(double angle)
{
    const double wrapped = fabs(angle) <= 180 ? angle : remainder(angle, 360);
    return wrapped == -180 ? 180 : wrapped + 0.0; /* adding zero turns -0 into 0 */
}

bool angles_are_finite(angles a)
{
    return isfinite(a.yaw) && isfinite(a.pitch) && isfinite(a.roll);
}

angles angles_canonical(angles a)
{
    const double pitch = wrap_degrees(a.pitch);
    if (fabs(pitch) <= 90)
        return (angles){wrap_degrees(a.yaw), pitch, wrap_degrees(a.roll)};
    return (angles){wrap_degrees(a.yaw + 180), copysign(180, pitch) - pitch,
                    wrap_degrees(a.roll + 180)};
}

double vector_dot(vector3 a, vector3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

vector3 vector_cross(vector3 a, vector3 b)
{
    return (vector3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

double vector_length(vector3 v)
{
    return sqrt(vector_dot(v, v));
}

vector3 vector_scale(vector3 v, double factor)
{
    return (vector3){v.x * factor, v.y * factor, v.z * factor};
}

vector3 vector_add(vector3 a, vector3 b)
{
    return (vector3){a.x + b.x, a.y + b.y, a.z + b.z};
}

vector3 vector_subtract(vector3 a, vector3 b)
{
    return (vector3){a.x - b.x, a.y - b.y, a.z - b.z};
}

vector3 vector_min(vector3 a, vector3 b)
{
    return (vector3){fmin(a.x, b.x), fmin(a.y, b.y), fmin(a.z, b.z)};
}

vector3 vector_max(vector3 a, vector3 b)
{
    return (vector3){fmax(a.x, b.x), fmax(a.y, b.y), fmax(a.z, b.z)};
}

double vector_angle(vector3 a, vector3 b)
{
    return degrees(atan2(vector_length(vector_cross(a, b)), vector_dot(a, b)));
}

vector3 vector_from_direction(double azimuth, double elevation)
{
    const double a = radians(wrap_degrees(azimuth)), e = radians(wrap_degrees(elevation));
    return (vector3){cos(e) * cos(a), cos(e) * sin(a), sin(e)};
}

angles vector_direction(vector3 v)
{
    return (angles){wrap_degrees(degrees(atan2(v.y, v.x))), degrees(atan2(v.z, hypot(v.x, v.y))),
                    0};
}

quaternion quaternion_from_angles(angles a)
{
    const double yaw = radians(a.yaw) / 2, pitch = radians(a.pitch) / 2, roll = radians(a.roll) / 2;
    const quaternion turn = {cos(yaw), 0, 0, sin(yaw)};
    /* y points left, so a positive rotation about it would look down. */
    const quaternion nod = {cos(pitch), 0, -sin(pitch), 0};
    const quaternion tilt = {cos(roll), sin(roll), 0, 0};
    return quaternion_multiply(quaternion_multiply(turn, nod), tilt);
}

static angles angles_from_axes(vector3 front, vector3 left, vector3 up)
{
    angles a = vector_direction(front);
    if (hypot(front.x, front.y) > 1e-7)
        a.roll = wrap_degrees(degrees(atan2(left.z, up.z)));
    else
        a.yaw = wrap_degrees(degrees(atan2(-left.x, left.y)));
    return a;
}

angles quaternion_to_angles(quaternion q)
{
    return angles_from_axes(quaternion_rotate(q, (vector3){1, 0, 0}),
                            quaternion_rotate(q, (vector3){0, 1, 0}),
                            quaternion_rotate(q, (vector3){0, 0, 1}));
}

bool quaternion_from_view(vector3 view, vector3 up, quaternion *q)
{
    const vector3 side = vector_cross(up, view);
    if (!(vector_length(side) > 1e-9 * vector_length(view) * vector_length(up)))
        return false;
    const vector3 front = vector_scale(view, 1 / vector_length(view));
    const vector3 left = vector_scale(side, 1 / vector_length(side));
    *q = quaternion_from_angles(angles_from_axes(front, left, vector_cross(front, left)));
    return true;
}

quaternion quaternion_multiply(quaternion a, quaternion b)
{
    return (quaternion){a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
                        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

quaternion quaternion_conjugate(quaternion q)
{
    return (quaternion){q.w, -q.x, -q.y, -q.z};
}

bool quaternion_normalise(quaternion *q)
{
    const double norm = sqrt(q->w * q->w + q->x * q->x + q->y * q->y + q->z * q->z);
    if (!isfinite(norm) || norm < 1e-12)
        return false;
    *q = (quaternion){q->w / norm, q->x / norm, q->y / norm, q->z / norm};
    return true;
}

vector3 quaternion_rotate(quaternion q, vector3 v)
{
    const quaternion r = quaternion_multiply(quaternion_multiply(q, (quaternion){0, v.x, v.y, v.z}),
                                             quaternion_conjugate(q));
    return (vector3){r.x, r.y, r.z};
}
