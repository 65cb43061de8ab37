#include "design/room/materials.h"

#include "core/memory.h"

const char *const material_names[] = {
    "concrete",       "double-glazing", "vinyl",         "carpet-tile", "perforated-gypsum",
    "acoustic-panel", "plasterboard",   "wooden-lining", "curtain",     NULL};

/* Vorlaender (2008) as quoted by Tissieres (2018, table 4.1); the last three from the table of
 * pyroomacoustics. Where a source stops at 4 kHz, that value is repeated. */
const double material_absorption[][OCTAVE_BANDS] = {
    {0.02, 0.02, 0.03, 0.03, 0.04, 0.05, 0.05}, /* concrete */
    {0.15, 0.05, 0.03, 0.03, 0.02, 0.02, 0.02}, /* double-glazing */
    {0.02, 0.02, 0.04, 0.05, 0.05, 0.10, 0.10}, /* vinyl */
    {0.27, 0.26, 0.52, 0.43, 0.51, 0.58, 0.58}, /* carpet-tile */
    {0.45, 0.55, 0.60, 0.90, 0.86, 0.75, 0.75}, /* perforated-gypsum */
    {0.30, 0.70, 0.85, 0.90, 0.90, 0.85, 0.60}, /* acoustic-panel */
    {0.15, 0.10, 0.06, 0.04, 0.04, 0.05, 0.05}, /* plasterboard */
    {0.27, 0.23, 0.22, 0.15, 0.10, 0.07, 0.06}, /* wooden-lining */
    {0.30, 0.45, 0.65, 0.56, 0.59, 0.71, 0.71}, /* curtain */
};

_Static_assert(COUNT_OF(material_absorption) + 1 == COUNT_OF(material_names), "a row per name");
