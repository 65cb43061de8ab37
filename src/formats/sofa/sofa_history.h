/* What a written set records about its origin: the command, and its inputs with their licences
 * and histories. */
#pragma once

#include "formats/sofa/sofa_write.h"

enum {
    SOFA_LONGEST_ATTRIBUTE = 3500 /* bytes */
};

typedef struct {
    char *command, *inputs, *licence, *history;
} sofa_history;

/* Call sofa_history_release afterwards, also on failure. */
bool sofa_history_collect(sofa_history *self, const sofa_provenance *origin, vahd_error *error);
void sofa_history_release(sofa_history *self);
