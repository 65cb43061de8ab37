#include "cli/design_report.h"

#include "cli/command.h"
#include "cli/progress_bar.h"

#include <stdio.h>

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
           shape->positions, shape->positions == 1 ? "" : "s", shape->inputs,
           report->subject.array->directions, shape->taps, report->grid.size,
           report->match.description);
    print_bands(report);
    printf("\n");
    print_bounds(&report->summary.all, &report->bounds);
    print_relaxation(&report->relaxation);
}

bool design_report_give(const report_subject *subject, const design_labels *labels,
                        const output_file *json, progress *listener, vahd_error *error)
{
    design_report *report = design_report_create(subject, listener, error);
    const bool ok =
        report && (!json || design_report_write_json(report, labels,
                                                     output_file_temporary_path(json), error));
    progress_bar_clear();
    if (ok)
        print_summary(report);
    design_report_free(report);
    return ok && stdout_flush(error);
}
