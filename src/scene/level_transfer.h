/* The way from each input of a route to the ears, with the head ahead and without the condition's
 * gain. A loudspeaker reaches both ears alike. */
#pragma once

#include "scene/level_grid.h"
#include "scene/loaded_scene.h"

typedef struct {
    size_t condition;
    size_t first_input, inputs;    /* of the scene's, from 0 */
    const filter_spectra *decoder; /* if the inputs are Ambisonic channels; else NULL */
    level_bin *spectra;            /* [inputs][EARS][bins]; release with free() */
} level_transfer;

/* From the prepared filters that the engine chooses. */
bool level_transfer_measure(level_transfer *self, const loaded_scene *loaded,
                            size_t condition_index, const route *way, level_grid *grid,
                            vahd_error *error);
/* [EARS][bins] for one of the scene's inputs; NULL if the condition does not play it. */
const level_bin *level_transfer_from(const level_transfer *self, const level_grid *grid,
                                     size_t input);
/* The K-weighted power, on an arbitrary scale, of independent pink noise on each input; for
 * a decoder, of a diffuse field. */
double level_transfer_pink_loudness(const level_transfer *self, const level_grid *grid);
