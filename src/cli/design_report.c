#include "cli/design_report.h"

#include "cli/command.h"
#include "cli/design_bands.h"
#include "cli/design_warnings.h"
#include "cli/json_output.h"
#include "cli/progress_bar.h"
#include "core/memory.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum {
    REPORT_VERSION = 1
};

static const char *const ear_names[EARS] = {"left", "right"};
static const double pattern_frequencies[] = {500, 1000, 2000, 4000, 6000, 8000};

static json_t *ratio(double part, uint64_t whole, double steps_per_unit)
{
    return whole ? json_output_rounded(part / whole, steps_per_unit) : json_null();
}

static json_t *share(uint64_t part, uint64_t whole)
{
    return ratio(part, whole, 1e6);
}

static json_t *figures_json(const distortion_statistics *t, const report_bounds *bounds)
{
    const bool is_td_bounded = isfinite(bounds->max_td);
    const double to_us = t->timed_cells ? 1e6 : NAN;
    const struct {
        const char *key;
        json_t *value;
    } figures[] = {
        {"cells_all", share(t->cells_all, t->cells)},
        {"cells_sd", share(t->cells_sd, t->cells)},
        {"cells_td", share(t->cells_td, is_td_bounded ? t->timed_cells : 0)},
        {"bins_all", share(t->bins_all, t->bins)},
        {"bins_sd", share(t->bins_sd, t->bins)},
        {"bins_td", share(t->bins_td, is_td_bounded ? t->timed_bins : 0)},
        {"bins_wng", share(t->bins_wng, t->bins)},
        {"bins_wng_near", share(t->bins_wng_near, t->bins)},
        {"least_wng_db", json_output_rounded(t->least_wng, 1000)},
        {"least_sd_db", json_output_rounded(t->least_sd, 1000)},
        {"most_sd_db", json_output_rounded(t->most_sd, 1000)},
        {"mean_sd_db", ratio(1e-6 * t->sd_sum, t->cells, 1000)},
        {"worst_td_us", json_output_rounded(to_us * t->worst_td, 100)},
        {"mean_td_us", ratio(1e-3 * t->td_sum, t->timed_cells, 100)},
        {"worst_ild_error_db", json_output_rounded(t->worst_ild, 1000)},
        {"mean_ild_error_db", ratio(1e-6 * t->ild_sum, t->cells / EARS, 1000)},
        {"worst_itd_error_us", json_output_rounded(to_us * t->worst_itd, 100)},
        {"mean_itd_error_us", ratio(1e-3 * t->itd_sum, t->timed_cells / EARS, 100)},
    };
    json_t *object = json_object();
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        json_object_set_new(object, figures[i].key, figures[i].value);
    return object;
}

static json_t *summary_json(const design_report *report, const report_summary *summary)
{
    const report_bounds *bounds = &report->bounds;
    json_t *object = figures_json(&summary->all, bounds), *bands = json_array();
    for (size_t i = 0; i < REPORT_BANDS && summary->bands[i].bins; i++) {
        json_t *band = json_pack("{sf sf}", "from_hz", report_band_edges[i], "to_hz",
                                 fmin(report_band_edges[i + 1], report->subject.array->rate / 2));
        json_object_update_new(band, figures_json(&summary->bands[i], bounds));
        json_array_append_new(bands, band);
    }
    json_object_set_new(object, "bands", bands);
    return object;
}

static json_t *orientations_json(const design_report *report)
{
    const filter_set *filters = report->subject.design->filters;
    json_t *list = json_array();
    for (size_t i = 0; i < filters->shape.positions; i++) {
        json_t *entry =
            json_pack("{sf sf}", "yaw", filters->grid[i].yaw, "pitch", filters->grid[i].pitch);
        json_object_update_new(entry, summary_json(report, &report->orientations[i]));
        json_array_append_new(list, entry);
    }
    return list;
}

/* The figures as columns, with one value per frequency. */
static json_t *spectrum_json(const design_report *report)
{
    json_t *columns = json_object();
    for (size_t bin = 0; bin < report->grid.bins; bin++) {
        json_t *row = json_pack(
            "{so}", "hz", json_output_rounded(evaluation_frequency(&report->grid, bin), 1000));
        json_object_update_new(row, figures_json(&report->spectrum[bin], &report->bounds));
        const char *key;
        json_t *value;
        json_object_foreach(row, key, value)
        {
            if (bin == 0)
                json_object_set_new(columns, key, json_array());
            json_array_append(json_object_get(columns, key), value);
        }
        json_decref(row);
    }
    return columns;
}

static json_t *row_json(const float *values, size_t count, double factor, double steps_per_unit)
{
    json_t *row = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(row, json_output_rounded(factor * values[i], steps_per_unit));
    return row;
}

static json_t *matrix_json(const float *values, size_t rows, size_t columns, double factor,
                           double steps_per_unit)
{
    json_t *matrix = json_array();
    for (size_t i = 0; i < rows; i++)
        json_array_append_new(matrix,
                              row_json(values + i * columns, columns, factor, steps_per_unit));
    return matrix;
}

static json_t *patterns_json(const design_report *report, const ear_distortion *ear)
{
    const evaluation_grid *grid = &report->grid;
    const size_t directions = report->subject.array->directions;
    json_t *patterns = json_array();
    for (size_t i = 0; i < COUNT_OF(pattern_frequencies); i++) {
        const size_t bin = (size_t)lround(pattern_frequencies[i] / grid->spacing) - grid->first;
        if (bin >= grid->bins)
            continue;
        json_t *wanted = json_array(), *played = json_array();
        for (size_t cell = bin * directions; cell < (bin + 1) * directions; cell++) {
            const double level = fmax(10 * log10f(ear->wanted[cell]), -200);
            json_array_append_new(wanted, json_output_rounded(level, 100));
            json_array_append_new(played, json_output_rounded(level + ear->sd[cell], 100));
        }
        json_array_append_new(patterns,
                              json_pack("{so so so}", "hz",
                                        json_output_rounded(evaluation_frequency(grid, bin), 1000),
                                        "target_db", wanted, "filters_db", played));
    }
    return patterns;
}

static json_t *ear_json(const design_report *report, const ear_distortion *ear)
{
    const size_t bins = report->grid.bins, directions = report->subject.array->directions;
    return json_pack("{so so so so}", "wng_db", row_json(ear->wng, bins, 1, 100), "sd_db",
                     matrix_json(ear->sd, bins, directions, 1, 100), "td_us",
                     matrix_json(ear->td, report->grid.td_bins, directions, 1e6, 10), "patterns",
                     patterns_json(report, ear));
}

static json_t *details_json(const design_report *report)
{
    json_t *list = json_array();
    for (size_t i = 0; i < report->detail_count; i++) {
        const distortion *measured = report->details[i].measured;
        const angles head = report->subject.design->filters->grid[measured->position];
        json_t *entry = json_pack("{ss sf sf}", "reason", report->details[i].reason, "yaw",
                                  head.yaw, "pitch", head.pitch);
        for (size_t ear = 0; ear < EARS; ear++)
            json_object_set_new(entry, ear_names[ear], ear_json(report, &measured->ears[ear]));
        json_array_append_new(list, entry);
    }
    return list;
}

static json_t *directions_json(const steering *array)
{
    json_t *list = json_array();
    for (size_t i = 0; i < array->directions; i++) {
        const angles towards = vector_direction(array->towards[i]);
        json_array_append_new(list, json_pack("[oo]", json_output_rounded(towards.yaw, 1000),
                                              json_output_rounded(towards.pitch, 1000)));
    }
    return list;
}

static json_t *design_json(const design_report *report, const design_labels *labels)
{
    static const char *const steering_names[] = {[STEERING_FREE_FIELD] = "free_field",
                                                 [STEERING_RIGID_SPHERE] = "rigid_sphere",
                                                 [STEERING_MEASURED] = "measured"};
    const report_subject *subject = &report->subject;
    const set_shape *shape = &subject->design->filters->shape;
    return json_pack(
        "{ss so so ss sb sf si si si si}", "method", weights_method_names[subject->options->method],
        "hrir", json_output_text(labels->hrir_path), "array", json_output_text(labels->array_path),
        "steering", steering_names[subject->array->kind], "smoothing", labels->smoothing, "rate",
        shape->rate, "microphones", (int)shape->inputs, "taps", (int)shape->taps, "delay_samples",
        (int)subject->design->delay, "grid_points", (int)report->grid.size);
}

static json_t *matching_json(const target_match *match)
{
    return json_pack("{so sI sI sI so sf}", "description", json_output_text(match->description),
                     "matched", (json_int_t)match->matched, "interpolated",
                     (json_int_t)match->interpolated, "distant", (json_int_t)match->distant,
                     "largest_gap_degrees", json_output_rounded(match->largest_gap, 1000),
                     "delay_samples", match->delay);
}

static json_t *bounds_json(const report_bounds *bounds, const distortion_statistics *all)
{
    const struct {
        const char *name;
        bool holds;
    } kept[] = {{"wng", all->bins_wng == all->bins},
                {"td", all->cells_td == all->timed_cells},
                {"sd", all->cells_sd == all->cells}};
    json_t *priority = json_array(), *gave_way = json_array();
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        json_array_append_new(priority, json_string(kept[i].name));
        if (!kept[i].holds)
            json_array_append_new(gave_way, json_string(kept[i].name));
    }
    return json_pack("{so so so so sf so so}", "least_wng_db",
                     json_output_rounded(bounds->least_wng, 1e6), "sd_low_db",
                     json_output_rounded(bounds->sd_low, 1e6), "sd_high_db",
                     json_output_rounded(bounds->sd_high, 1e6), "max_td_us",
                     json_output_rounded(1e6 * bounds->max_td, 1e3), "td_up_to_hz",
                     WEIGHTS_TD_LIMIT, "priority", priority, "gave_way", gave_way);
}

static json_t *relaxation_json(const design_report *report)
{
    const report_relaxation *relaxed = &report->relaxation;
    const uint64_t bins = relaxed->bins;
    return json_pack("{ss so so so so}", "mode",
                     weights_relaxation_names[report->subject.options->relax], "bins_wng",
                     share(relaxed->wng_bins, bins), "least_wng_db",
                     json_output_rounded(relaxed->loosest.wng, 1000), "bins_contralateral",
                     share(relaxed->contralateral_bins, bins), "most_alpha",
                     json_output_rounded(relaxed->loosest.contralateral, 1000));
}

static bool write_json(const design_report *report, const design_labels *labels, const char *path,
                       vahd_error *error)
{
    json_t *root =
        json_pack("{si so so so so so so so so so so}", "version", REPORT_VERSION, "design",
                  design_json(report, labels), "matching", matching_json(&report->match), "bounds",
                  bounds_json(&report->bounds, &report->summary.all), "relaxation",
                  relaxation_json(report), "summary", summary_json(report, &report->summary),
                  "orientations", orientations_json(report), "spectrum", spectrum_json(report),
                  "directions", directions_json(report->subject.array), "details",
                  details_json(report), "listening", design_bands_json(report));
    if (!root)
        return fail_system(error, "the report: out of memory; close other programs");
    const bool ok = json_dump_file(root, path, JSON_COMPACT | JSON_REAL_PRECISION(10)) == 0;
    const int cause = errno;
    json_decref(root);
    return ok ||
           fail_system(error, "the report: cannot write: %s; check the disk", strerror(cause));
}

/* Rounded down, so that 100.0 means all. */
static double percent(uint64_t part, uint64_t whole)
{
    const uint64_t permille = whole ? 1000 * part / whole : 1000;
    return (double)permille / 10;
}

static void print_band(const distortion_statistics *band, double from, double to)
{
    char name[32];
    snprintf(name, sizeof name, "%.0f-%.0f Hz", from, to);
    printf("%-14s %9.1f %% %9.1f %% %7.1f dB %7.2f dB %7.2f dB\n", name,
           percent(band->cells_sd, band->cells), percent(band->bins_all, band->bins),
           round(10 * band->least_wng) / 10 + 0.0, 1e-6 * band->sd_sum / band->cells,
           2e-6 * band->ild_sum / band->cells);
}

static void print_bands(const design_report *report)
{
    printf("%-14s %11s %11s %10s %10s %10s\n", "", "cells in SD", "bins in all", "least WNG",
           "mean |SD|", "ILD error");
    for (size_t band = 0; band < REPORT_BANDS; band++)
        if (report->summary.bands[band].bins)
            print_band(&report->summary.bands[band], report_band_edges[band],
                       fmin(report_band_edges[band + 1], report->subject.array->rate / 2));
}

static void print_bounds(const distortion_statistics *all, const report_bounds *bounds)
{
    printf("Where not all bounds can hold, WNG is kept first, then TD, then SD:\n");
    printf("  WNG >= %g dB ", bounds->least_wng);
    if (all->bins_wng == all->bins)
        printf("holds\n");
    else
        printf("holds in %.1f %% of bins, and within %g dB in %.1f %%\n",
               percent(all->bins_wng, all->bins), WNG_NEAR, percent(all->bins_wng_near, all->bins));

    if (isinf(bounds->max_td))
        printf("  TD is not bounded");
    else if (all->cells_td == all->timed_cells)
        printf("  TD <= %g us holds", 1e6 * bounds->max_td);
    else
        printf("  TD <= %g us holds in %.1f %% of cells", 1e6 * bounds->max_td,
               percent(all->cells_td, all->timed_cells));
    printf("; up to %g Hz the worst TD is %.0f us, the worst ITD error %.0f us\n", WEIGHTS_TD_LIMIT,
           1e6 * all->worst_td, 1e6 * all->worst_itd);

    printf("  SD %+g to %+g dB ", bounds->sd_low, bounds->sd_high);
    if (all->cells_sd == all->cells)
        printf("holds\n");
    else
        printf("holds in %.1f %% of cells; it spans %+.1f to %+.1f dB\n",
               percent(all->cells_sd, all->cells), all->least_sd, all->most_sd);
}

static void print_relaxation(const report_relaxation *relaxed)
{
    if (relaxed->wng_bins)
        printf("The design lowered the WNG bound in %.1f %% of bins, to %.1f dB at the least.\n",
               percent(relaxed->wng_bins, relaxed->bins), relaxed->loosest.wng);
    if (relaxed->contralateral_bins)
        printf("The design lowered the far side's SD bound in %.1f %% of bins.\n",
               percent(relaxed->contralateral_bins, relaxed->bins));
}

static void print_summary(const design_report *report)
{
    const set_shape *shape = &report->subject.design->filters->shape;
    printf("%zu orientation%s, %zu microphones, %zu directions, %zu taps; judged on a %zu-point "
           "grid\n%s\n\n",
           shape->positions, plural(shape->positions), shape->inputs,
           report->subject.array->directions, shape->taps, report->grid.size,
           report->match.description);
    print_bands(report);
    printf("\n");
    print_bounds(&report->summary.all, &report->bounds);
    print_relaxation(&report->relaxation);
    design_bands_print(report);
}

bool design_report_give(const report_subject *subject, const design_labels *labels,
                        const output_file *json, progress *listener, vahd_error *error)
{
    design_report *report = design_report_create(subject, listener, error);
    const bool ok =
        report && (!json || write_json(report, labels, output_file_temporary_path(json), error));
    progress_bar_clear();
    if (ok)
        print_summary(report);
    const bool shown = ok && stdout_flush(error);
    if (shown)
        design_warn(report);
    design_report_free(report);
    return shown;
}
