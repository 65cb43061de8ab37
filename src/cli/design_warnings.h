/* Warnings, with advice, of the bounds that a design misses badly (docs/sets/vah.md). */
#pragma once

#include "design/vah/report.h"

/* Prints at most one line for each bound, on stderr. */
void design_warn(const design_report *report);
