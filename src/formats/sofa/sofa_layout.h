/* What the measurements of a SOFA file are to a binaural renderer: head orientations and sources,
 * or source directions. */
#pragma once

#include "formats/set_request.h"
#include "formats/sofa/sofa_file.h"

typedef struct {
    set_kind kind;
    size_t positions;
    size_t sources;      /* each gives one input per emitter */
    size_t emitters;     /* the file's, or 1 if its emitters count as the measurements */
    angles *grid;        /* [positions] */
    vector3 *places;     /* [positions], or NULL if the listener stays at one */
    size_t *measurement; /* [positions][sources] */
    set_distances distances;
} sofa_layout;

/* Call sofa_layout_release afterwards, also on failure. */
bool sofa_layout_find(const sofa_file *file, const set_request *request, sofa_layout *layout,
                      vahd_error *error);
void sofa_layout_release(sofa_layout *layout);
