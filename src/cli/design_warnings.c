#include "cli/design_warnings.h"

#include "cli/progress_bar.h"

/* What counts as a bad miss. Good designs miss a few cells too, where the HRTF has a notch. */
#define WNG_SHARE 0.05 /* of the bins, more than WNG_NEAR under the bound */
#define TD_SHARE 0.01  /* of the cells, provided that the worst is TD_FACTOR times the bound */
#define TD_FACTOR 2
#define SD_SHARE 0.5 /* of the cells in the lowest band; higher up every small array misses */

#define BASS_BELOW 500.0      /* Hz */
#define BASS_REFERENCE 1000.0 /* Hz */
#define BASS_MISSING 12.0     /* dB; a real head's mean level falls by a few dB at most */
#define SHORT_FILTER 0.005    /* seconds: about one period of the lowest frequency that is judged */

static double share_missed(uint64_t met, uint64_t all)
{
    return all ? (double)(all - met) / (double)all : 0;
}

static void warn_of_wng(const design_report *report)
{
    const distortion_statistics *all = &report->summary.all;
    const weights_relaxation relax = report->subject.options->relax;
    const double missed = share_missed(all->bins_wng_near, all->bins);
    if (missed <= WNG_SHARE || relax == RELAX_WNG || relax == RELAX_WNG_DIRECTIONS)
        return;
    print_notice("warning: WNG misses its bound in %.0f %% of bins, down to %.1f dB, and straining "
                 "for it costs accuracy; lower --wng to that, or use more microphones",
                 100 * missed, all->least_wng);
}

/* Over the ears and the calibration directions of one orientation. */
static double target_power(const design_report *report, size_t bin)
{
    const size_t directions = report->subject.array->directions;
    double sum = 0;
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t d = 0; d < directions; d++)
            sum += report->details[0].measured->ears[ear].wanted[bin * directions + d];
    return sum;
}

static void warn_of_td(const design_report *report)
{
    const distortion_statistics *all = &report->summary.all;
    const double missed = share_missed(all->cells_td, all->timed_cells);
    if (missed <= TD_SHARE || all->worst_td <= TD_FACTOR * report->bounds.max_td)
        return;
    const evaluation_grid *grid = &report->grid;
    size_t worst = 0, reference = 0;
    for (size_t bin = 0; bin < grid->td_bins; bin++) {
        if (report->spectrum[bin].worst_td > report->spectrum[worst].worst_td)
            worst = bin;
        if (evaluation_frequency(grid, bin) <= BASS_REFERENCE)
            reference = bin;
    }
    const double frequency = evaluation_frequency(grid, worst);
    const double drop = 10 * log10(target_power(report, reference) / target_power(report, worst));
    const set_shape *shape = &report->subject.design->filters->shape;
    const char *advice = "lower --wng, or use fewer --elevations or more microphones";
    if (frequency < BASS_BELOW && (double)shape->taps < SHORT_FILTER * shape->rate)
        advice = "raise --taps; failing that, lower --wng or use more microphones";
    if (frequency < BASS_BELOW && drop > BASS_MISSING)
        advice = "the HRIRs have next to no bass, so restore it with 'vahd hrtf personalise'";
    print_notice("warning: TD misses its bound in %.1f %% of cells, and reaches %.0f us at %.0f "
                 "Hz; %s",
                 100 * missed, 1e6 * all->worst_td, frequency, advice);
}

static void warn_of_sd(const design_report *report)
{
    const distortion_statistics *low = &report->summary.bands[0];
    const double missed = share_missed(low->cells_sd, low->cells);
    if (missed > SD_SHARE)
        print_notice("warning: SD misses its bounds in %.0f %% of cells below %.0f Hz; use fewer "
                     "--elevations or more microphones%s",
                     100 * missed, report_band_edges[1],
                     report->bounds.least_wng > 0 ? ", or lower --wng" : "");
}

void design_warn(const design_report *report)
{
    warn_of_wng(report);
    /* The other methods do not aim at these bounds. */
    if (report->subject.options->method == METHOD_CONSTRAINED) {
        warn_of_td(report);
        warn_of_sd(report);
    }
}
