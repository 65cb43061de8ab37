/* Files that are given in place of a set or a sound: what they are, and what to give instead. */
#pragma once

#include "text/text_file.h"

/* Fails for a MATLAB or Octave workspace, of which libsndfile would play the first matrix at a
 * rate that it invents. The error does not name the file. */
bool foreign_file_check_matlab(int descriptor, vahd_error *error);

/* For a text that is no filter list: replaces the error if it is of a kind that we know, such as
 * another renderer's scene. */
void foreign_file_explain(const text_file *text, vahd_error *error);
