#include "cli/trajectory_options.h"

#include "core/memory.h"
#include "core/number.h"
#include "tracking/mounting.h"

#include <string.h>
#include <strings.h>

static bool parse_units(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    static const struct {
        const char *name;
        bool is_time;
        double factor;
    } units[] = {{"s", true, 1},     {"ms", true, 1e-3}, {"us", true, 1e-6},
                 {"ns", true, 1e-9}, {"deg", false, 1},  {"rad", false, 180 / M_PI}};
    trajectory_options *options = field;
    for (const char *word = text; *(word += strspn(word, " ,"));) {
        const size_t length = strcspn(word, " ,");
        double *unit = NULL;
        for (size_t i = 0; i < COUNT_OF(units) && !unit; i++)
            if (strlen(units[i].name) == length && strncasecmp(word, units[i].name, length) == 0) {
                unit = units[i].is_time ? &options->time_unit : &options->angle_unit;
                if (*unit != 0)
                    return fail_input(error, "'%s' has two units of one kind; keep one", text);
                *unit = units[i].factor;
            }
        if (!unit)
            return fail_input(error, "'%.*s' is not one of: s, ms, us, ns, deg, rad", (int)length,
                              word);
        word += length;
    }
    return true;
}

static bool parse_start(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    trajectory_options *options = field;
    options->start = strcasecmp(text, "first") == 0 ? START_AT_FIRST_ROW : START_AT_TIME;
    return options->start == START_AT_FIRST_ROW || number_parse(text, &options->start_time) ||
           fail_input(error, "'%s' is neither 'first' nor a time in seconds", text);
}

static const char *const formats[] = {"auto",  "vahd",  "opentrack", "motive",
                                      "unity", "phone", NULL};

const setting trajectory_settings[] = {
    {"trajectory-format", "NAME",
     "what logged the trajectory: vahd, opentrack, motive, unity or phone (default auto)",
     parse_choice, .offset = offsetof(trajectory_options, format), .choices = formats},
    {"trajectory-columns", "LIST",
     "other names or numbers for its columns time, yaw, pitch, roll, qw, qx, qy, qz, as in "
     "time=t,yaw=-heading; a minus changes the sign",
     parse_text, .offset = offsetof(trajectory_options, columns)},
    {"trajectory-units", "LIST",
     "where its header gives none: s, ms, us or ns, and deg or rad (default s,deg)",
     .parse = parse_units},
    {"trajectory-start", "TIME",
     "the seconds on its clock at which playing starts, or 'first' for its first row",
     .parse = parse_start},
    {"trajectory-axes", "NOSE,UP",
     "the axes of its quaternions that point forward and up, as in -z,+y", parse_mounting,
     .offset = offsetof(trajectory_options, axes)},
    {"trajectory-reset", NULL, "take its first row as level and straight ahead", parse_switch,
     .offset = offsetof(trajectory_options, reset)},
    {0},
};

bool trajectory_options_check(const trajectory_options *self, const char *path, vahd_error *error)
{
    quaternion axes = self->axes;
    const bool is_given = self->format || self->columns || self->time_unit != 0 ||
                          self->angle_unit != 0 || self->start || self->reset ||
                          quaternion_normalise(&axes);
    return path || !is_given ||
           fail_input(error,
                      "the --trajectory-... options describe the head's table; add --trajectory");
}
