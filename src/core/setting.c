#include "core/setting.h"

#include "core/memory.h"
#include "core/number.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

bool parse_switch(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    static const char *const words[] = {"off", "on", "no", "yes", "false", "true", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(text, words[i]) == 0) {
            *(bool *)field = i % 2;
            return true;
        }
    return fail_input(error, "'%s' is neither on nor off", text);
}

bool parse_text(const setting *self, const char *text, void *field, vahd_error *error)
{
    if (!*text)
        return fail_input(error, "the value is empty; give %s", self->value_name);
    *(const char **)field = text;
    return true;
}

bool parse_path(const setting *self, const char *text, void *field, vahd_error *error)
{
    if (strcasecmp(text, "none") != 0)
        return parse_text(self, text, field, error);
    *(const char **)field = NULL;
    return true;
}

bool parse_output_path(const setting *self, const char *text, void *field, vahd_error *error)
{
    return parse_path(self, text, field, error);
}

bool parse_number(const setting *self, const char *text, void *field, vahd_error *error)
{
    double value = 0;
    if (!number_parse(text, &value) || value < self->minimum || value > self->maximum)
        return fail_input(error, "'%s' is not a number from %.10g to %.10g", text, self->minimum,
                          self->maximum);
    *(double *)field = value;
    return true;
}

bool parse_count(const setting *self, const char *text, void *field, vahd_error *error)
{
    double value = 0;
    if (!parse_number(self, text, &value, NULL) || value != floor(value))
        return fail_input(error, "'%s' is not a whole number from %.0f to %.0f", text,
                          self->minimum, self->maximum);
    *(size_t *)field = (size_t)value;
    return true;
}

bool parse_choice(const setting *self, const char *text, void *field, vahd_error *error)
{
    char list[256] = "";
    for (int i = 0; self->choices[i]; i++) {
        if (strcasecmp(text, self->choices[i]) == 0) {
            *(int *)field = i;
            return true;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", self->choices[i]);
    }
    return fail_input(error, "'%s' is not one of: %s", text, list);
}

bool parse_angles(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double values[3] = {0};
    if (!number_parse_list(text, ',', values, COUNT_OF(values)))
        return fail_input(error, "'%s' is not YAW,PITCH,ROLL in degrees, such as 30,0,0", text);
    *(angles *)field = (angles){values[0], values[1], values[2]};
    return true;
}

bool parse_direction(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    direction_list *list = field;
    double values[2] = {0};
    if (!number_parse_list(text, ',', values, COUNT_OF(values)) || fabs(values[1]) > 90)
        return fail_input(error,
                          "'%s' is not AZIMUTH,ELEVATION in degrees with an elevation from "
                          "-90 to 90, such as 30,0",
                          text);
    if (list->count == MAX_INPUTS)
        return fail_input(error, "more than %d sources", MAX_INPUTS);
    list->directions[list->count++] = (vahd_direction){values[0], values[1]};
    return true;
}

const setting *setting_find(const setting_group *groups, const char *name, void **field)
{
    for (; groups->table; groups++)
        for (const setting *entry = groups->table; entry->name; entry++)
            if (strcmp(entry->name, name) == 0) {
                *field = (char *)groups->target + entry->offset;
                return entry;
            }
    return NULL;
}

const char *setting_nearest_name(const setting_group *groups, const char *name)
{
    nearest_name nearest = {.typed = name};
    for (; groups->table; groups++)
        for (const setting *entry = groups->table; entry->name; entry++)
            nearest_name_offer(&nearest, entry->name);
    return nearest.name ? nearest.name : "";
}
