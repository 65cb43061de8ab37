/* Binaural decoders for Ambisonic signals, from HRIRs. See docs/sets/ambisonics.md. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

typedef enum {
    DECODER_MAGLS,       /* magnitude least squares (Schoerkhuber, Zaunschirm and Hoeldrich 2018) */
    DECODER_LOUDSPEAKERS /* virtual loudspeakers (Tissieres 2018, section 2.5.5) */
} decoder_method;

typedef struct {
    size_t order;
    int method;        /* a decoder_method */
    double transition; /* Hz, above which MagLS gives up the phase; 0 for the order's own limit */
} decoder_options;

typedef struct {
    size_t delay; /* samples by which the decoder is later than the HRIRs */
    double gap;   /* degrees: the farthest that a direction in use is from a measured one */
} decoder_outcome;

/* `hrirs` is a free-field set. */
filter_set *ambisonic_decoder_design(const filter_set *hrirs, const decoder_options *options,
                                     decoder_outcome *outcome, progress *listener,
                                     vahd_error *error);

/* An ordinary orientation set that does for each of `count` heads what rotating and decoding do. */
filter_set *ambisonic_decoder_turn(const filter_set *decoder, const angles *heads, size_t count,
                                   vahd_error *error);
