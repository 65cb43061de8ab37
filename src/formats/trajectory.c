#include "formats/trajectory.h"

#include "core/console.h"
#include "core/memory.h"
#include "formats/direction_table.h"
#include "formats/trajectory_columns.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Seconds. Just over what printing six decimals can add, and a tenth of a frame at 192 kHz. */
static const double printing_error = 0.501e-6;

typedef struct {
    const text_file *file;
    const table *numbers;
    const trajectory_columns *columns;
    const trajectory_options *options;
} reading;

static bool heading_starts_with(const table *numbers, size_t column, const char *start)
{
    return strncasecmp(numbers->headings[column].text, start, strlen(start)) == 0;
}

/* With the column's sign, in seconds or degrees. */
static double value_at(const reading *self, size_t row, size_t column)
{
    const table *numbers = self->numbers;
    if (column >= numbers->columns)
        return 0;
    const double unit = column == COLUMN_TIME          ? self->options->time_unit
                        : self->columns->is_quaternion ? 1
                                                       : self->options->angle_unit;
    return numbers->values[row * numbers->columns + column] * self->columns->signs[column] *
           (unit == 0 || numbers->headings[column].has_unit ? 1 : unit);
}

static bool take_pose(const reading *self, size_t row, angles *pose, vahd_error *error)
{
    if (!self->columns->is_quaternion) {
        *pose = (angles){value_at(self, row, COLUMN_YAW), value_at(self, row, COLUMN_PITCH),
                         value_at(self, row, COLUMN_ROLL)};
        return angles_are_finite(*pose) ||
               fail_input(error, "an angle is too large; check its unit");
    }
    quaternion q = {value_at(self, row, COLUMN_QW), value_at(self, row, COLUMN_QX),
                    value_at(self, row, COLUMN_QY), value_at(self, row, COLUMN_QZ)};
    const double length = sqrt(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z);
    if (!(fabs(length - 1) < 0.05) || !quaternion_normalise(&q))
        return fail_input(error,
                          "the quaternion has the length %.3g, not 1; check that the "
                          "columns hold a rotation, or remove the row",
                          length);
    const quaternion axes = self->columns->axes;
    *pose = quaternion_to_angles(
        quaternion_multiply(quaternion_conjugate(axes), quaternion_multiply(q, axes)));
    return true;
}

/* Rows in which the cameras did not see the body are left out, so that the last pose holds. */
static bool take_rows(const reading *self, trajectory *path, vahd_error *error)
{
    const table *numbers = self->numbers;
    if (!(path->rows = allocate(numbers->rows, sizeof *path->rows, error)))
        return false;
    const bool has_intervals = heading_starts_with(numbers, COLUMN_TIME, "dt") ||
                               heading_starts_with(numbers, COLUMN_TIME, "delta");
    const bool from_first_row = self->options->start == START_AT_FIRST_ROW ||
                                (self->options->start == START_NOT_GIVEN &&
                                 (self->columns->starts_at_first_row || has_intervals ||
                                  strcasestr(numbers->headings[COLUMN_TIME].text, "stamp")));
    const double start =
        from_first_row ? value_at(self, 0, COLUMN_TIME) : self->options->start_time;
    path->assumes_start = !from_first_row && self->options->start == START_NOT_GIVEN;
    double clock = 0;
    for (size_t i = 0; i < numbers->rows; i++) {
        const double before = clock;
        clock = value_at(self, i, COLUMN_TIME) + (has_intervals ? before : 0);
        if ((i > 0 && clock < before) || !isfinite(clock - start)) {
            error_set(error, VAHD_BAD_INPUT, "the time goes back; sort the rows by time");
            return fail_at_line(error, self->file, numbers->lines[i]);
        }
        if (isnan(value_at(self, i, COLUMN_QW)))
            continue;
        trajectory_row *row = &path->rows[path->count++];
        row->time = clock - start;
        if (!take_pose(self, i, &row->pose, error) ||
            (path->is_source && !elevation_check(row->pose.pitch, error)))
            return fail_at_line(error, self->file, numbers->lines[i]);
    }
    if (path->count == 0)
        return fail_input(error, "%s: no row has a rotation; export a rigid body that was tracked",
                          path->name);
    if (path->count < numbers->rows)
        console_note(
            "warning: %s: %zu of %zu rows have no rotation; the head stays as it was there",
            path->name, numbers->rows - path->count, numbers->rows);
    return true;
}

static void take_places(trajectory *path, const text_file *file, const trajectory_columns *columns)
{
    table *numbers = trajectory_read_place_columns(file, columns, &path->place_fault);
    path->has_places = numbers && numbers->rows == path->count;
    for (size_t i = 0; path->has_places && i < path->count; i++) {
        const double *row = numbers->values + i * numbers->columns;
        path->rows[i].place = (vector3){row[1], row[2], row[3]};
    }
    table_free(numbers);
}

static void reset_to_first_row(trajectory *path)
{
    const quaternion back = quaternion_conjugate(quaternion_from_angles(path->rows[0].pose));
    for (trajectory_row *row = path->rows; row < path->rows + path->count; row++)
        row->pose =
            quaternion_to_angles(quaternion_multiply(back, quaternion_from_angles(row->pose)));
}

static trajectory *load(const char *path, const trajectory_options *options, bool is_source,
                        vahd_error *error)
{
    trajectory_columns columns;
    text_file *file = text_file_load(path, error);
    table *numbers = !file       ? NULL
                     : is_source ? trajectory_read_source_columns(file, &columns, error)
                                 : trajectory_read_head_columns(file, options, &columns, error);
    trajectory *self = numbers ? allocate(1, sizeof *self, error) : NULL;
    if (self) {
        *self = (trajectory){
            .name = path,
            .is_source = is_source,
            .assumes_seconds = options->time_unit == 0 && !numbers->headings[COLUMN_TIME].has_unit,
            .assumes_degrees = options->angle_unit == 0 && !columns.is_quaternion &&
                               !numbers->headings[COLUMN_YAW].has_unit};
        if (!take_rows(&(reading){file, numbers, &columns, options}, self, error)) {
            trajectory_free(self);
            self = NULL;
        } else if (options->reset || columns.resets) {
            reset_to_first_row(self);
        }
    }
    if (self && columns.has_places)
        take_places(self, file, &columns);
    table_free(numbers);
    text_file_free(file);
    return self;
}

trajectory *trajectory_load(const char *path, const trajectory_options *options, vahd_error *error)
{
    return load(path, options ? options : &(trajectory_options){0}, false, error);
}

trajectory *trajectory_load_source(const char *path, vahd_error *error)
{
    return load(path, &(trajectory_options){0}, true, error);
}

/* From the size of a count since 1970, or else from the rates that trackers have. */
static const char *likely_time_unit(double first, double step)
{
    if (first > 1e12 && first < 4e18)
        return first < 4e12 ? "ms" : first < 4e15 ? "us" : "ns";
    return step < 2500 ? "ms" : step < 5e5 ? "us" : "ns";
}

/* Small angles that are all whole or half numbers were typed, and are degrees. */
static bool looks_like_radians(const trajectory *path)
{
    double largest = 0;
    bool is_typed = true;
    for (const trajectory_row *row = path->rows; row < path->rows + path->count; row++) {
        const double values[] = {row->pose.yaw, row->pose.pitch, row->pose.roll};
        for (size_t i = 0; i < COUNT_OF(values); i++) {
            largest = fmax(largest, fabs(values[i]));
            is_typed = is_typed && fmod(values[i], 0.5) == 0;
        }
    }
    return !is_typed && largest < 2 * M_PI + 0.01;
}

void trajectory_warn(const trajectory *path, double duration)
{
    if (path->count < 2)
        return;
    const double first = path->rows[0].time, span = path->rows[path->count - 1].time - first;
    const double step = span / (double)(path->count - 1);
    const char *what = path->is_source ? "source" : "head";
    /* A few typed rows may well begin late; a log that does so has another clock. */
    const bool is_late_log = path->count >= 10 && first > 1 && first > 10 * step;
    if (path->assumes_start && (first >= duration || is_late_log))
        console_note("warning: %s: its clock starts at %.10g s, and the %s stays still until then; "
                     "to start with the first row, %s",
                     path->name, first, what,
                     path->is_source ? "name the column timestamp"
                                     : "add --trajectory-start first (0 keeps the clock)");
    if (path->assumes_seconds && step > 0.9 && span >= 100 && span > 10 * duration) {
        const char *unit = likely_time_unit(first, step);
        console_note("warning: %s: time was read as seconds, which puts the rows %.4g s apart; if "
                     "its unit is %s, %s%s%s",
                     path->name, step, unit,
                     path->is_source ? "write (" : "add --trajectory-units ", unit,
                     path->is_source ? ") after the column's name" : " (s keeps seconds)");
    }
    if (span == 0 && path->count > 2)
        console_note("warning: %s: all rows have the same time, so the %s does not move; if the "
                     "column holds intervals, name it dt; if a spreadsheet rounded it, use the "
                     "original file",
                     path->name, what);
    if (path->assumes_degrees && looks_like_radians(path))
        console_note("warning: %s: the angles were read as degrees, and none is over 6.3; if they "
                     "are radians, %s",
                     path->name,
                     path->is_source ? "write (rad) after the columns' names, else (deg)"
                                     : "add --trajectory-units rad (deg keeps degrees)");
}

void trajectory_free(trajectory *path)
{
    if (path)
        free(path->rows);
    free(path);
}

const trajectory_row *trajectory_row_at(const trajectory *path, size_t frame, double rate)
{
    const double now = (double)frame / rate + printing_error;
    size_t reached = 0, ahead = path->count;
    while (ahead - reached > 1) {
        const size_t middle = reached + (ahead - reached) / 2;
        if (path->rows[middle].time <= now)
            reached = middle;
        else
            ahead = middle;
    }
    return &path->rows[reached];
}

angles trajectory_pose_at(const trajectory *path, size_t frame, double rate)
{
    return trajectory_row_at(path, frame, rate)->pose;
}
