/* `vahd room --hrir`: a room at a listener's ears, over head orientations. */
#pragma once

#include "cli/room_options.h"
#include "formats/sofa/sofa_write.h"

/* Also sets the options' rate, if that was left open. */
filter_set *room_hrirs_load(room_options *options, vahd_error *error);

/* Fills `file`. The options' places have been checked, and their taps chosen. */
bool room_binaural_write(output_file *file, const room_options *options, const filter_set *hrirs,
                         sofa_provenance origin, vahd_error *error);
