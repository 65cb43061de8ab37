/* What the measurements of a SOFA file are to a binaural renderer: head orientations and sources,
 * or source directions. */
#pragma once

#include "core/filter_set.h"
#include "formats/sofa/sofa_file.h"

typedef struct {
    set_kind kind;
    size_t positions;
    size_t sources;      /* each gives one input per emitter */
    angles *grid;        /* [positions] */
    size_t *measurement; /* [positions][sources] */
    double radius;       /* metres: the one in use if a free-field set has several; else 0 */
} sofa_layout;

/* Call sofa_layout_release afterwards, also on failure. */
bool sofa_layout_find(const sofa_file *file, sofa_layout *layout, vahd_error *error);
void sofa_layout_release(sofa_layout *layout);
