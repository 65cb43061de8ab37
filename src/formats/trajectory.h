/* Trajectories of the head and of sources, from tables. */
#pragma once

#include "core/error.h"
#include "core/rotation.h"

typedef struct {
    double time; /* seconds */
    angles pose;
    vector3 place; /* metres, if the trajectory has places */
} trajectory_row;

typedef struct {
    size_t count; /* at least 1; times never decrease */
    trajectory_row *rows;
    bool has_places;
    /* Why its columns x, y and z could not be read, which matters only to those who need them. */
    vahd_error place_fault;
    /* For trajectory_warn: the path, and what neither the header nor an option has settled. */
    const char *name;
    bool is_source, assumes_start, assumes_seconds, assumes_degrees;
} trajectory;

typedef enum {
    TRAJECTORY_AUTO,
    TRAJECTORY_VAHD,
    TRAJECTORY_OPENTRACK,
    TRAJECTORY_MOTIVE,
    TRAJECTORY_UNITY,
    TRAJECTORY_PHONE
} trajectory_format;

/* How to read a head's table; all zero for what the file itself says. See docs/formats.md. */
typedef struct {
    trajectory_format format;
    const char *columns;          /* such as "time=t,yaw=-heading", or NULL */
    double time_unit, angle_unit; /* in seconds and degrees, for columns that give none */
    enum {
        START_NOT_GIVEN,
        START_AT_FIRST_ROW,
        START_AT_TIME
    } start;
    double start_time; /* seconds on the file's clock at the first frame */
    quaternion axes;   /* turns the head's axes into those of the file's quaternions */
    bool reset;        /* the first row is level and straight ahead */
} trajectory_options;

/* A head: time with yaw and, optionally, pitch and roll, or with a quaternion. `options` may be
 * NULL. `path` must outlast the result. */
trajectory *trajectory_load(const char *path, const trajectory_options *options, vahd_error *error);
/* A source: time, azimuth and, optionally, elevation, which become yaw and pitch. */
trajectory *trajectory_load_source(const char *path, vahd_error *error);
/* Warns on stderr where the numbers suggest another clock or unit than was assumed, given that
 * `duration` seconds are to be played. */
void trajectory_warn(const trajectory *path, double duration);
void trajectory_free(trajectory *path);
/* The pose of the last row at or before `frame`; before the first row, that row's. A row may be
 * half a microsecond late, so that frame / rate printed with six decimals still means that frame.
 */
angles trajectory_pose_at(const trajectory *path, size_t frame, double rate);
/* That row. */
const trajectory_row *trajectory_row_at(const trajectory *path, size_t frame, double rate);
