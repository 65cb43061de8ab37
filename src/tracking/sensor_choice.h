/* Which of a system's sensors is on the head: the one that the user has named, or else the only one
 * that is sent. Among several, none is guessed. */
#pragma once

#include "tracking/source.h"

enum {
    SENSOR_NAME_SIZE = 128
};

typedef struct {
    char chosen[SENSOR_NAME_SIZE];   /* or "" */
    char previous[SENSOR_NAME_SIZE]; /* the last that was sent */
    char others[96];                 /* for the remark: names with a blank before and after each */
    double chosen_at, changed_at;    /* when the chosen one, and a change of name, were last seen */
} sensor_choice;

/* `wanted` is NULL for the only one. */
sensor_choice sensor_choice_start(const char *wanted);
/* Whether the reading of sensor `name`, which arrived at `now`, is the head's. While there is none,
 * the remark of `source` names those that are sent. */
bool sensor_choice_takes(sensor_choice *self, const char *name, double now, tracker_source *source);
bool sensor_choice_takes_number(sensor_choice *self, long number, double now,
                                tracker_source *source);
