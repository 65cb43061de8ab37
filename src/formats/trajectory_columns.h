/* Which columns of a table hold a trajectory, and in which convention, for each program that logs
 * one. See docs/formats.md. */
#pragma once

#include "formats/trajectory.h"
#include "text/table.h"

/* Of the table that is read: the time, then either angles or a quaternion. */
enum {
    COLUMN_TIME,
    COLUMN_YAW,
    COLUMN_PITCH,
    COLUMN_ROLL,
    ANGLE_COLUMNS
};
enum {
    COLUMN_QW = 1,
    COLUMN_QZ,
    COLUMN_QY,
    COLUMN_QX,
    QUATERNION_COLUMNS
};

typedef struct {
    bool is_quaternion;
    double signs[QUATERNION_COLUMNS]; /* 1 or -1 for each column */
    quaternion axes;                  /* turns the head's axes into the file's */
    char time_name[64];               /* the header's, as it was asked for */
    bool starts_at_first_row, resets, has_places;
} trajectory_columns;

/* Warns on stderr of a convention that it had to assume, and of columns that it left out. */
table *trajectory_read_head_columns(const text_file *file, const trajectory_options *options,
                                    trajectory_columns *found, vahd_error *error);
/* The time, then x, y and z in metres. */
table *trajectory_read_place_columns(const text_file *file, const trajectory_columns *found,
                                     vahd_error *error);
table *trajectory_read_source_columns(const text_file *file, trajectory_columns *found,
                                      vahd_error *error);
