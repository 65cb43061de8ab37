/* Named settings, parsed from text into a struct. One table serves the command line and files, so
 * that a name means the same everywhere. */
#pragma once

#include "core/error.h"
#include "core/nearest_name.h"
#include "core/rotation.h"

typedef struct setting setting;
/* Says what is wrong with the value; the caller adds the setting's name and the place. */
typedef bool setting_parser(const setting *self, const char *text, void *field, vahd_error *error);

struct setting {
    const char *name;       /* without dashes */
    const char *value_name; /* for the help; NULL for a switch, which takes no value there */
    const char *help;
    setting_parser *parse;
    size_t offset;              /* of the field in the group's struct */
    double minimum, maximum;    /* numbers and counts */
    const char *const *choices; /* ends with NULL */
    bool repeatable;
};

typedef struct {
    const setting *table; /* ends with an entry without a name */
    void *target;
} setting_group;

enum {
    MAX_INPUTS = 1024
};

typedef struct {
    size_t count;
    vahd_direction directions[MAX_INPUTS];
    double distances[MAX_INPUTS]; /* metres; 0 where none is given */
} direction_list;

setting_parser parse_switch;      /* bool: on, off, yes, no, true, false, 1, 0 */
setting_parser parse_text;        /* const char *, pointing into the text */
setting_parser parse_path;        /* the same, naming a file to read; "none" gives NULL */
setting_parser parse_output_path; /* the same, naming one to write */
setting_parser parse_number;      /* double */
setting_parser parse_count;       /* size_t */
setting_parser parse_choice;      /* an enum or int: the index in `choices` */
setting_parser parse_angles;      /* angles, from YAW[,PITCH[,ROLL]] */
setting_parser parse_direction;   /* direction_list, to which AZ[,EL] is added */

/* `groups` ends with an entry without a table. Returns NULL for an unknown name. */
const setting *setting_find(const setting_group *groups, const char *name, void **field);
/* The known name that needs the fewest edits to become `name`. */
const char *setting_nearest_name(const setting_group *groups, const char *name);
