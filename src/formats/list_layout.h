/* Which rows of a filter list make up the response of each orientation and input. */
#pragma once

#include "formats/set_request.h"

enum {
    RESPONSE_PARTS = PART_HEADPHONES
};

typedef struct {
    size_t positions, inputs;
    angles *grid;          /* [positions] */
    vector3 *places;       /* [positions], or NULL if the listener stays at one */
    const list_row **rows; /* [positions][inputs][RESPONSE_PARTS]; NULL for a part not in use */
    size_t unused;         /* rows that repeat an orientation */
} list_layout;

/* Heeds the request's columns and emitter. `self` is zeroed; release it also on failure. */
bool list_layout_find(list_layout *self, const filter_list *list, const set_request *request,
                      vahd_error *error);
void list_layout_release(list_layout *self);
