/* Checking a filter set by its sound as well as its labels. See docs/sets/reading.md. */
#pragma once

#include "dsp/set_measures.h"
#include "formats/set_file.h"

enum {
    MAX_FINDINGS = 20 /* each code comes once at most */
};

typedef vahd_finding finding;

typedef struct findings {
    size_t count;
    finding items[MAX_FINDINGS];
} findings;

typedef struct {
    const filter_set *set; /* as `request` loaded it */
    const set_request *request;
    const set_origin *origin;
    const filter_measures *measures;
} checked_set;

bool set_check(const checked_set *subject, findings *found, vahd_error *error);
/* Only whether the file may mean something else than it was read as. */
bool set_check_labels(const checked_set *subject, findings *found, vahd_error *error);
