/* The report of vahd design, for people and as JSON (docs/sets/vah-method.md). */
#pragma once

#include "design/vah/report.h"
#include "formats/output_file.h"

/* What the report cannot tell from the filters. */
typedef struct {
    const char *hrir_path, *array_path;
    bool smoothing;
} design_labels;

/* Measures the filters and prints a summary on stdout. Unless `json` is NULL the whole report is
 * written there; the caller begins that file before the design, and commits or discards it. */
bool design_report_give(const report_subject *subject, const design_labels *labels,
                        const output_file *json, progress *listener, vahd_error *error);
