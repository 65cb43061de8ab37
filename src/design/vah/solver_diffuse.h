/* The cost of a wrong level and a wrong interaural coherence in a diffuse field. Both are quadratic
 * forms of the weights, with the covariance of the microphones' signals in that field. */
#pragma once

#include "design/vah/solver_batch.h"

typedef struct diffuse_field diffuse_field;

/* On the bins of a transform of `size` points. `sphere` samples all directions evenly. */
diffuse_field *diffuse_field_create(const steering *sphere, const target *wanted, size_t size,
                                    vahd_error *error);
/* Accepts NULL. */
void diffuse_field_free(diffuse_field *self);

/* Subtracts `step` times the cost's gradient at filters[microphones] from rows[microphones], which
 * are in the units of the batch's targets. `scratch` has room for twice as many. */
void diffuse_descend(const batch *pairs, size_t bin, const lanes *filters, float step,
                     lanes *scratch, lanes *rows);
