/* vahd info: describes a filter set. */
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "cli/set_report.h"
#include "engine/filter_spectra.h"

#include <stdlib.h>

typedef struct {
    set_request set;
    size_t block;
    bool json, cues;
} info_options;

static const setting info_settings[] = {
    {.name = "json",
     .help = "print JSON, with the whole grid",
     .parse = parse_switch,
     .offset = offsetof(info_options, json)},
    {.name = "cues",
     .help = "print JSON with every filter's ITD, ILD, level and onset, and the decay",
     .parse = parse_switch,
     .offset = offsetof(info_options, cues)},
    {.name = "block",
     .value_name = "N",
     .help = "frames per block, for the memory needed (default 256)",
     .parse = parse_count,
     .offset = offsetof(info_options, block),
     .minimum = VAHD_MIN_BLOCK,
     .maximum = VAHD_MAX_BLOCK},
    {0},
};

static bool parse_options(info_options *options, int argc, char **argv, vahd_error *error)
{
    const setting_group groups[] = {
        {info_settings, options}, {set_request_settings, &options->set}, {0}};
    const usage spec = {
        .name = "vahd info",
        .synopsis = "FILE [OPTIONS]",
        .description = "Reads a filter set as 'vahd run' would, and prints its convention, grid, "
                       "coverage, inputs, length, rate, peak and the memory it needs. "
                       "Warns of mirrored ears, silent, outlying or repeated filters, holes in the "
                       "grid and long leading silence.",
        .example = "vahd info /usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa",
        .groups = groups,
        .operands = &options->set.path,
        .max_operands = 1,
    };
    return arguments_parse(&spec, argc, argv, error) &&
           argument_require(&spec, options->set.path, "FILE", error);
}

static double find_peak(set_shape shape, const filter_measures *measures)
{
    double peak = 0;
    for (size_t i = 0; i < shape.positions * shape.inputs; i++)
        peak = fmax(peak, measures[i].peak);
    return peak;
}

bool command_info(int argc, char **argv, vahd_error *error)
{
    info_options options = {.block = 256};
    if (!parse_options(&options, argc, argv, error))
        return false;
    set_report report = {
        .path = options.set.path, .block = options.block, .with_cues = options.cues};
    filter_set *set = set_file_inspect(&options.set, &report.origin, progress_bar(), error);
    progress_bar_clear();
    filter_measures *measures = set ? set_measure(set, error) : NULL;
    const checked_set subject = {set, &options.set, &report.origin, measures};
    bool ok = measures && coverage_measure(set, &report.covered, error) &&
              set_check(&subject, &report.found, error);
    if (ok) {
        report.set = set;
        report.measures = measures;
        report.peak = find_peak(set->shape, measures);
        report.memory_bytes = filter_spectra_bytes(set->shape, uniform_partitions(options.block));
        if (options.json || options.cues)
            ok = set_report_print_json(&report, error);
        else
            set_report_print_text(&report);
    }
    free(measures);
    filter_set_free(set);
    return ok;
}
