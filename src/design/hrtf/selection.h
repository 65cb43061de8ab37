/* Ranks a folder of HRIR sets against a traced pinna. */
#pragma once

#include "core/progress.h"
#include "design/hrtf/pinna_match.h"
#include "design/notice.h"

typedef struct {
    char *path;
    char *refusal; /* why it was passed over; or NULL */
} folder_entry;

typedef struct {
    const char *folder, *contours;
    ranking order;
    size_t top;
    /* The rest starts zeroed, and is the result. */
    size_t estimates;
    folder_entry *entries;
    size_t entry_count;
    pinna_match *matches; /* the best first */
    size_t match_count;
} selection;

/* Call selection_release afterwards, also on failure. */
bool selection_run(selection *self, progress *listener, notice_function *notice, vahd_error *error);
void selection_release(selection *self);
