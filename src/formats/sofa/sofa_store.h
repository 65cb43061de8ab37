/* Writes a SOFA file with libnetcdf. That has a process of its own because HDF5, once a write has
 * failed, cannot close the file and may crash at exit. */
#pragma once

#include "formats/sofa/sofa_history.h"
#include "formats/sofa/sofa_table.h"

typedef struct {
    vector3 view, up;         /* the listener's, of unit length */
    vector3 source, listener; /* metres */
} sofa_pose;

typedef struct {
    const char *convention;
    bool has_listener_name, spherical_sources;
    bool is_decoder;
    bool is_headphones;      /* each receiver has its own emitter, which Data.IR does not list */
    double rate;             /* Hz */
    sofa_index size, stride; /* of `samples`; taps are adjacent */
    const float *samples;
    const sofa_pose *poses;   /* [measurements] */
    const vector3 *receivers; /* [receivers], metres */
    const vector3 *emitters;  /* [emitters], metres from the source; NULL puts all at the source */
    const sofa_provenance *origin;
} sofa_dataset;

/* For a freshly forked process, which does not have `samples`: writes the file, taking Data.IR from
 * the socket as one slab of doubles [taps][emitters] per measurement and receiver. Then sends a
 * sofa_outcome. */
_Noreturn void sofa_store(const char *path, const sofa_dataset *dataset,
                          const sofa_history *inherited, int channel);

typedef struct {
    bool ok;
    netcdf_text cause;
} sofa_outcome;
