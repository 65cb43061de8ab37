/* The interface of one check: the set under inspection, and how to report a finding about it. */
#pragma once

#include "checks/set_check.h"
#include "formats/set_places.h"

typedef struct {
    checked_set given;
    set_places places;
    bool is_array; /* the inputs are microphones, whose filters mean something only in their sum */
    findings *found;
} inspection;

void add_warning(const inspection *self, const char *code, const char *format, ...) PRINTF_LIKE(3);
void add_note(const inspection *self, const char *code, const char *format, ...) PRINTF_LIKE(3);

typedef struct {
    char text[128];
} place_name;

/* Such as "yaw 30, pitch 0". */
place_name name_position(set_kind kind, angles position);
/* The same, with the listener's place if there are several. */
place_name name_in_set(const filter_set *set, size_t position);
/* The same, with the input if there are several. */
place_name name_filter(const filter_set *set, size_t position, size_t input);

static inline const filter_measures *measures_at(const inspection *self, size_t position,
                                                 size_t input)
{
    return &self->given.measures[position * self->given.set->shape.inputs + input];
}

/* Sorts the values. */
double median_of(double *values, size_t count);

/* The checks, each in a file of its name. */
bool check_labels(const inspection *self, vahd_error *error);
void check_sides(const inspection *self);
void check_silence(const inspection *self);
bool check_outliers(const inspection *self, vahd_error *error);
bool check_duplicates(const inspection *self, vahd_error *error);
bool check_fades(const inspection *self, vahd_error *error);
bool check_places(const inspection *self, vahd_error *error);
bool check_holes(const inspection *self, vahd_error *error);
