/* A SOFA file about to be written: what the parts behind sofa_write.h share. */
#pragma once

#include "formats/sofa/sofa_table.h"
#include "formats/sofa/sofa_write.h"

enum {
    SOFA_LONGEST_ATTRIBUTE = 3500 /* bytes */
};

typedef struct {
    vector3 view, up; /* the listener's, of unit length */
    vector3 source;   /* metres */
} sofa_pose;

typedef struct {
    const char *convention;
    bool has_listener_name, spherical_sources;
    bool is_decoder;
    double rate;             /* Hz */
    sofa_index size, stride; /* of `samples`; taps are adjacent */
    const float *samples;
    const sofa_pose *poses;   /* [measurements] */
    const vector3 *receivers; /* [receivers], metres */
    const vector3 *emitters;  /* [emitters], metres from the source; NULL puts all at the source */
    const sofa_provenance *origin;
} sofa_draft;

/* What a file takes over from its inputs. */
typedef struct {
    char *command, *inputs, *licence, *history;
} sofa_lineage;

/* The length of the longest start of `text`, within `most` bytes, that splits no UTF-8 character.
 */
size_t sofa_text_fitting(const char *text, size_t most);

/* Call sofa_lineage_release afterwards, also on failure. */
bool sofa_lineage_trace(sofa_lineage *self, const sofa_provenance *origin, vahd_error *error);
void sofa_lineage_release(sofa_lineage *self);

/* For a freshly forked process, which does not have `samples`: writes the file, taking Data.IR from
 * the socket as one slab of doubles [taps][emitters] per measurement and receiver. Then sends a
 * sofa_outcome. */
_Noreturn void sofa_store(const char *path, const sofa_draft *draft, const sofa_lineage *lineage,
                          int channel);

typedef struct {
    bool ok;
    netcdf_text cause;
} sofa_outcome;
