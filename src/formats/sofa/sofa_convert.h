/* The part of sofa_file.h that turns other data types into impulse responses. */
#pragma once

#include "formats/sofa/sofa_file.h"

/* Each fills `converted` and sets `stored_taps`, which held the size of dimension N. */

/* From Data.Real, Data.Imag and N. Also sets `rate` and `lead`. */
bool sofa_convert_spectra(sofa_file *file, vahd_error *error);
/* From Data.SOS. Needs `rate`. */
bool sofa_convert_sections(sofa_file *file, vahd_error *error);

/* For those two: reads a variable with every dimension of the data. Release `table->values` with
 * free(), also after a failure. */
bool sofa_read_data(const sofa_file *file, const char *name, sofa_table *table, vahd_error *error);
/* Sets `stored_taps`, and allocates `converted`. */
bool sofa_make_room(sofa_file *file, size_t taps, vahd_error *error);
