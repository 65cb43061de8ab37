/* The design report's measures in ERB-wide bands, as JSON and as a table for the terminal. */
#pragma once

#include "design/vah/report.h"

#include <jansson.h>

json_t *design_bands_json(const design_report *report);
void design_bands_print(const design_report *report);
