#include "tracking/sensor_choice.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Seconds without a sensor after which it counts as no longer sent. */
static const double ABSENCE = 0.5;

sensor_choice sensor_choice_start(const char *wanted)
{
    sensor_choice self = {.changed_at = -INFINITY};
    snprintf(self.chosen, sizeof self.chosen, "%s", wanted ? wanted : "");
    return self;
}

static void note_other(sensor_choice *self, const char *name)
{
    char word[SENSOR_NAME_SIZE + 2];
    snprintf(word, sizeof word, " %s ", name);
    for (char *c = word; *c; c++)
        *c = isprint((unsigned char)*c) ? *c : '?';
    const size_t used = *self->others ? strlen(self->others) - 1 : 0;
    if (!strstr(self->others, word) && used + strlen(word) < sizeof self->others)
        memcpy(self->others + used, word, strlen(word) + 1);
}

bool sensor_choice_takes(sensor_choice *self, const char *name, double now, tracker_source *source)
{
    const bool is_first = !*self->previous, is_repeated = strcmp(name, self->previous) == 0;
    if (is_first)
        self->chosen_at = now;
    else if (!is_repeated)
        self->changed_at = now;
    snprintf(self->previous, sizeof self->previous, "%s", name);
    if (!*self->chosen && is_repeated && now > self->changed_at + ABSENCE)
        memcpy(self->chosen, self->previous, sizeof self->chosen);

    if (*self->chosen && strcmp(name, self->chosen) == 0) {
        if (*self->others)
            source_clear_remark(source);
        self->others[0] = '\0';
        self->chosen_at = now;
        return true;
    }
    if (now < self->chosen_at + ABSENCE)
        return false;
    note_other(self, self->previous);
    if (*self->chosen)
        source_remark(source, "sensor %s is not among those sent (%s); check --tracker-sensor",
                      self->chosen, self->others);
    else
        source_remark(source,
                      "several sensors are sent (%s); name the head's with --tracker-sensor",
                      self->others);
    return false;
}

bool sensor_choice_takes_number(sensor_choice *self, long number, double now,
                                tracker_source *source)
{
    char name[24];
    snprintf(name, sizeof name, "%ld", number);
    return sensor_choice_takes(self, name, now, source);
}
