/* Telling the user what a SOFA file holds when that is no filter set, and what it is good for. */
#pragma once

#include "formats/sofa/sofa_file.h"

/* Refuses the responses of headphones, of arrays and of a single microphone. */
bool sofa_check_binaural(const sofa_file *file, vahd_error *error);
/* For a file that has been refused: if it is small and all zeros, that becomes the cause. */
void sofa_blame_silence(const sofa_file *file, vahd_error *error);
