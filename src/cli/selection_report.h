/* What 'vahd hrtf select' prints. */
#pragma once

#include "design/hrtf/pinna_match.h"

typedef struct {
    char *path;
    char *refusal; /* why it was passed over; or NULL */
} folder_entry;

typedef struct {
    ranking order;
    size_t top, estimates;
    folder_entry *entries;
    size_t entry_count;
    pinna_match *matches; /* the best first */
    size_t match_count;
} selection;

/* By `ranking`; ends with NULL. */
extern const char *const ranking_names[];

void selection_print_text(const selection *self);
bool selection_print_json(const selection *self, vahd_error *error);
