/* A filter set made ready for one block size: the spectra of all its partitions, and its grid. */
#pragma once

#include "core/filter_set.h"
#include "core/grid_index.h"
#include "core/progress.h"
#include "dsp/kernel.h"
#include "engine/partitioning.h"

typedef struct filter_spectra {
    set_shape shape;        /* its taps include the shared tail */
    size_t ambisonic_order; /* the set's */
    ambisonic_convention ambisonics;
    grid_index *grid;
    double bytes;     /* of all spectra */
    size_t own_bytes; /* without those of `late` */

    /* The head, which with uniform partitions is the whole response. */
    size_t block;          /* frames per partition */
    size_t groups;         /* of bins, per spectrum */
    size_t partitions;     /* per response */
    stereo_group *spectra; /* [positions][inputs][groups][partitions] */

    response_layout layout;
    stereo_group *tail_spectra[MAX_SEGMENTS]; /* each [positions][groups][partitions][inputs] */

    /* Of the set's shared tail; or NULL. Both are parts of the layout of the whole filters, so they
     * read the same FDLs, and change filter at the same times as a set that is stored whole. */
    struct filter_spectra *late;
} filter_spectra;

double filter_spectra_bytes(set_shape shape, partitioning cut);
/* The same if all taps from `own_taps` on are a shared tail. */
double filter_spectra_shared_bytes(set_shape shape, size_t own_taps, partitioning cut);

filter_spectra *filter_spectra_create(const filter_set *set, partitioning cut, progress *listener,
                                      vahd_error *error);
/* The same, but frees the set as it goes, also on failure: the two are never in memory together. */
filter_spectra *filter_spectra_create_from(filter_set *set, partitioning cut, progress *listener,
                                           vahd_error *error);
void filter_spectra_free(filter_spectra *self);

/* Reads a filter's taps back into ears: [EARS][shape.taps], in time proportional to their number.
 * An impulse through the engine would meet every partition in every block. */
bool filter_spectra_read_response(const filter_spectra *self, size_t position, size_t input,
                                  float *ears, vahd_error *error);

/* The head of one filter: [groups][partitions]. */
static inline stereo_group *filter_spectra_filter(const filter_spectra *self, size_t position,
                                                  size_t input)
{
    return self->spectra +
           (position * self->shape.inputs + input) * self->groups * self->partitions;
}
