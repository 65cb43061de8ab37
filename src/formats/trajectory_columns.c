#include "formats/trajectory_columns.h"

#include "core/console.h"
#include "core/memory.h"
#include "formats/direction_table.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const table_unit time_units[] = {{"seconds", 1},
                                        {"sec", 1},
                                        {"s", 1},
                                        {"milliseconds", 1e-3},
                                        {"msec", 1e-3},
                                        {"ms", 1e-3},
                                        {"microseconds", 1e-6},
                                        {"us", 1e-6},
                                        {"\xc2\xb5s", 1e-6},
                                        {"\xce\xbcs", 1e-6},
                                        {"nanoseconds", 1e-9},
                                        {"ns", 1e-9},
                                        {0}};

static const table_unit length_units[] = {{"metres", 1}, {"meters", 1}, {"m", 1},
                                          {"cm", 0.01},  {"mm", 0.001}, {0}};

#define TIME_NAMES "time|seconds elapsed|time stamp|t|dt|delta time"
#define PART_NAMES(c) "q " c "|quat " c "|quaternion " c "|rot " c "|rotation " c "|orientation " c
#define EULER_NAMES(axis) "euler " axis "|euler angles " axis "|rot " axis "|rotation " axis

/* A layout is the names of a table's columns, in the order of trajectory_columns.h. A minus before
 * one changes the sign of its numbers. Five names are a quaternion's. */
typedef const char *layout[QUATERNION_COLUMNS];

static const layout plain_angles = {TIME_NAMES, "yaw", "pitch", "roll"};
static const layout plain_quaternion = {TIME_NAMES, PART_NAMES("w"), PART_NAMES("z"),
                                        PART_NAMES("y"), PART_NAMES("x")};
/* Only beside w are x, y and z no position. */
static const layout bare_quaternion = {TIME_NAMES, "w", "z", "y", "x"};
static const layout opentrack_angles = {"dt", "-mappedYaw", "mappedPitch", "-mappedRoll"};
/* Unity's axes are left-handed. With x mirrored they are Motive's: x left, y up and z forward. */
static const layout unity_quaternion = {TIME_NAMES, PART_NAMES("w"), "-" PART_NAMES("z"),
                                        "-" PART_NAMES("y"), PART_NAMES("x")};
static const layout unity_bare_quaternion = {TIME_NAMES, "w", "-z", "-y", "x"};
static const layout unity_angles = {TIME_NAMES, "-yaw|" EULER_NAMES("y"),
                                    "-pitch|" EULER_NAMES("x"), "-roll|" EULER_NAMES("z")};
/* Sensor Logger's time is in nanoseconds, and the signs of its angles depend on the phone. */
static const layout phone_quaternion = {"seconds elapsed|" TIME_NAMES, PART_NAMES("w"),
                                        PART_NAMES("z"), PART_NAMES("y"), PART_NAMES("x")};

static const struct {
    const char *const *layouts[4]; /* the first that the header has is read */
    vector3 nose, up;              /* in the axes of its quaternions */
} formats[] = {
    [TRAJECTORY_VAHD] = {{plain_angles, plain_quaternion, bare_quaternion}, {1, 0, 0}, {0, 0, 1}},
    [TRAJECTORY_OPENTRACK] = {{opentrack_angles}, {1, 0, 0}, {0, 0, 1}},
    [TRAJECTORY_MOTIVE] = {{bare_quaternion}, {0, 0, 1}, {0, 1, 0}},
    [TRAJECTORY_UNITY] = {{unity_quaternion, unity_bare_quaternion, unity_angles},
                          {0, 0, 1},
                          {0, 1, 0}},
    [TRAJECTORY_PHONE] = {{phone_quaternion, bare_quaternion}, {0, 1, 0}, {0, 0, 1}},
};

/* What --trajectory-columns has named, for angles and for a quaternion; empty where nothing. */
typedef struct {
    char names[2][QUATERNION_COLUMNS][64];
    bool has_kind[2];
} renaming;

static bool parse_renaming(const char *text, renaming *self, vahd_error *error)
{
    static const layout keys[2] = {{"time", "yaw", "pitch", "roll"},
                                   {"time", "qw", "qz", "qy", "qx"}};
    while (text && *(text += strspn(text, " ,"))) {
        char key[8], name[64];
        int used = 0;
        bool is_known = false;
        if (sscanf(text, "%7[^= ,] = %63[^,]%n", key, name, &used) == 2)
            for (size_t kind = 0; kind < 2; kind++)
                for (size_t c = 0; c < QUATERNION_COLUMNS && keys[kind][c]; c++)
                    if (strcasecmp(key, keys[kind][c]) == 0) {
                        memcpy(self->names[kind][c], name, strlen(name) + 1);
                        self->has_kind[kind] |= c != COLUMN_TIME;
                        is_known = true;
                    }
        if (!is_known)
            return fail_input(error,
                              "--trajectory-columns: '%.*s' is not KEY=COLUMN; the keys are "
                              "time, yaw, pitch, roll, qw, qx, qy and qz",
                              (int)strcspn(text, ","), text);
        text += used;
    }
    return !self->has_kind[0] || !self->has_kind[1] ||
           fail_input(error, "--trajectory-columns names angles and a quaternion; keep one");
}

/* `columns` has room for a quaternion's. A minus in a new name adds to the layout's own sign. */
static table_request request_for(const layout names, const renaming *renamed, table_column *columns,
                                 trajectory_columns *found)
{
    found->is_quaternion = names[COLUMN_QX];
    const size_t count = found->is_quaternion ? QUATERNION_COLUMNS : ANGLE_COLUMNS;
    for (size_t c = 0; c < count; c++) {
        const char *given = renamed->names[found->is_quaternion][c];
        const char *name = *given ? given : names[c];
        found->signs[c] = (*names[c] == '-') != (*given == '-') ? -1 : 1;
        columns[c] = (table_column){name + (*name == '-'),
                                    c == COLUMN_TIME       ? time_units
                                    : found->is_quaternion ? NULL
                                                           : angle_units,
                                    !found->is_quaternion && c > COLUMN_YAW && !*given};
    }
    return (table_request){columns, count, false};
}

static bool has_layout(const text_file *file, const layout names, const renaming *renamed)
{
    table_column columns[QUATERNION_COLUMNS];
    const table_request request = request_for(names, renamed, columns, &(trajectory_columns){0});
    return table_has_columns(file, &request);
}

/* Only the formats whose first line leaves no doubt. */
static trajectory_format detect_format(const text_file *file)
{
    const char *first = text_file_line_count(file) ? text_file_line(file, 1) : "";
    if (has_layout(file, plain_angles, &(renaming){0}))
        return TRAJECTORY_VAHD;
    return strstr(first, "Format Version") ? TRAJECTORY_MOTIVE
           : strstr(first, "mappedYaw")    ? TRAJECTORY_OPENTRACK
                                           : TRAJECTORY_VAHD;
}

/* If the header has none, the first that could apply, whose error then says what is missing. */
static const char *const *choose_layout(const text_file *file, trajectory_format format,
                                        const renaming *renamed)
{
    const char *const *fallback = NULL;
    for (const char *const *const *each = formats[format].layouts; *each; each++) {
        if (renamed->has_kind[(*each)[COLUMN_QX] == NULL])
            continue;
        if (has_layout(file, *each, renamed))
            return *each;
        fallback = fallback ? fallback : *each;
    }
    return fallback;
}

/* For a table whose format nobody has named. */
static void warn_of_assumptions(const text_file *file, const table *numbers, bool is_quaternion,
                                bool has_axes)
{
    const char *name = text_file_name(file);
    if (is_quaternion) {
        if (!has_axes)
            console_note(
                "warning: %s: its quaternions were read with x to the front, y to the left "
                "and z up; --trajectory-format vahd confirms that, and unity, motive or "
                "phone reads theirs",
                name);
        return;
    }
    if (has_layout(file, plain_quaternion, &(renaming){0}) ||
        has_layout(file, bare_quaternion, &(renaming){0}))
        console_note(
            "warning: %s: its angles were read, with +yaw to the left, and its quaternions "
            "left out; --trajectory-format vahd confirms that, and phone or unity reads "
            "the quaternions",
            name);
    static const char *const others[][3] = {{"pitch", "elevation", "tilt"},
                                            {"roll", "bank", "tilt"}};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        for (size_t k = 1; k < 3 && !*numbers->headings[COLUMN_PITCH + i].text; k++) {
            const table_column both[] = {{TIME_NAMES, time_units, false},
                                         {others[i][k], angle_units, false}};
            if (table_has_columns(file, &(table_request){both, COUNT_OF(both), false}))
                console_note(
                    "warning: %s: the column %s was left out, and %s is 0; to read it, add "
                    "--trajectory-columns %s=%s (--trajectory-format vahd leaves it out)",
                    name, others[i][k], others[i][0], others[i][0], others[i][k]);
        }
}

static void add_remedy(trajectory_format format, vahd_error *error)
{
    if (!error)
        return;
    const vahd_error cause = *error;
    error_set(
        error, cause.status, "%s; %s", cause.message,
        format == TRAJECTORY_MOTIVE
            ? "export rotations as quaternions, and of several rigid bodies choose one by the "
              "number of its W column, as in --trajectory-columns qw=6"
            : "or use --trajectory-columns, as in time=t,yaw=-heading, or --trajectory-format");
}

static bool has_places(const text_file *file, table_column time, const renaming *renamed)
{
    const table_column columns[] = {time, {"x|y|z", length_units, false}};
    return !has_layout(file, bare_quaternion, renamed) &&
           table_has_columns(file, &(table_request){columns, COUNT_OF(columns), false});
}

table *trajectory_read_place_columns(const text_file *file, const trajectory_columns *found,
                                     vahd_error *error)
{
    const table_column columns[] = {{found->time_name, time_units, false},
                                    {"x", length_units, true},
                                    {"y", length_units, true},
                                    {"z", length_units, true}};
    return table_read(file, columns, COUNT_OF(columns), error);
}

table *trajectory_read_head_columns(const text_file *file, const trajectory_options *options,
                                    trajectory_columns *found, vahd_error *error)
{
    renaming renamed = {0};
    if (!parse_renaming(options->columns, &renamed, error))
        return NULL;
    const trajectory_format format = options->format ? options->format : detect_format(file);
    const char *const *names = choose_layout(file, format, &renamed);
    if (!names) {
        error_set(error, VAHD_BAD_INPUT,
                  "%s: this format is not read from %s; add --trajectory-format vahd",
                  text_file_name(file), renamed.has_kind[0] ? "angles" : "quaternions");
        return NULL;
    }
    *found = (trajectory_columns){.axes = options->axes,
                                  .starts_at_first_row = format != TRAJECTORY_VAHD,
                                  .resets = format == TRAJECTORY_PHONE};
    const bool has_axes = quaternion_normalise(&found->axes);
    if (!has_axes)
        quaternion_from_view(formats[format].nose, formats[format].up, &found->axes);
    table_column columns[QUATERNION_COLUMNS];
    table_request request = request_for(names, &renamed, columns, found);
    request.is_motion_capture = format == TRAJECTORY_MOTIVE;
    if (has_axes && !found->is_quaternion) {
        error_set(error, VAHD_BAD_INPUT,
                  "%s: --trajectory-axes is for quaternions, but angles are read; "
                  "change their signs with --trajectory-columns yaw=-yaw",
                  text_file_name(file));
        return NULL;
    }
    found->has_places =
        format == TRAJECTORY_VAHD && has_places(file, columns[COLUMN_TIME], &renamed);
    snprintf(found->time_name, sizeof found->time_name, "%s", columns[COLUMN_TIME].name);
    table *numbers = table_read_request(file, &request, error);
    if (!numbers && (!table_has_columns(file, &request) || request.is_motion_capture))
        add_remedy(format, error);
    if (numbers && !options->format && format == TRAJECTORY_VAHD)
        warn_of_assumptions(file, numbers, found->is_quaternion, has_axes);
    return numbers;
}

table *trajectory_read_source_columns(const text_file *file, trajectory_columns *found,
                                      vahd_error *error)
{
    static const table_column columns[] = {{TIME_NAMES, time_units, false},
                                           {"azimuth", angle_units, false},
                                           {"elevation", angle_units, true}};
    *found = (trajectory_columns){.signs = {1, 1, 1}};
    table *numbers = table_read(file, columns, COUNT_OF(columns), error);
    const table_column pitch[] = {columns[COLUMN_TIME], {"pitch", angle_units, false}};
    if (numbers && !*numbers->headings[COLUMN_PITCH].text &&
        table_has_columns(file, &(table_request){pitch, COUNT_OF(pitch), false}))
        console_note("warning: %s: the column pitch was left out; to read it, name it elevation",
                     text_file_name(file));
    return numbers;
}
