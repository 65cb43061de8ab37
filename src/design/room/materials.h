/* Named surfaces and what they absorb. docs/sets/rooms.md credits the figures. */
#pragma once

#include "dsp/octave_bands.h"

/* Ends with NULL. */
extern const char *const material_names[];
/* The share of the energy, in the order of the names. */
extern const double material_absorption[][OCTAVE_BANDS];
