/* Impulse responses from the other data types of SOFA: spectra and second-order sections. */
#pragma once

#include "formats/sofa/sofa_file.h"

/* Each fills `converted` and sets `stored_taps`, which held the size of dimension N. */

/* From Data.Real, Data.Imag and N. Also sets `rate`, `lead` and `wrapped`. */
bool sofa_convert_spectra(sofa_file *file, vahd_error *error);
/* From Data.SOS. Needs `rate`. */
bool sofa_convert_sections(sofa_file *file, vahd_error *error);
