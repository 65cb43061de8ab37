#include "cli/design_bands.h"

#include "cli/command.h"
#include "cli/json_output.h"

#include <stdio.h>

static const struct {
    const char *key, *label;
    int decimals;
} names[BAND_MEASURES] = {
    [MEASURE_YAW_DIP] = {"worst_yaw_dip_db", "dip in mid-fade, yaw, worst", 1},
    [MEASURE_PITCH_DIP] = {"worst_pitch_dip_db", "dip in mid-fade, pitch, worst", 1},
    [MEASURE_DIFFUSE_LEVEL] = {"worst_diffuse_level_db", "diffuse level error, worst", 1},
    [MEASURE_DIFFUSE_COHERENCE] = {"worst_diffuse_coherence", "diffuse coherence error, worst", 2},
    [MEASURE_LEVEL_WORST] = {"worst_level_db", "horizontal level error, worst", 1},
    [MEASURE_LEVEL_RMS] = {"rms_level_db", "horizontal level error, RMS", 1},
    [MEASURE_MISMATCH_WORST] = {"worst_mismatch_db", "level change by mismatch, worst", 1},
    [MEASURE_MISMATCH_RMS] = {"rms_mismatch_db", "level change by mismatch, RMS", 1},
    [MEASURE_NOISE] = {"most_noise_db", "self-noise re one microphone", 1},
    [MEASURE_NOISE_CHANGE] = {"noise_change_db", "its change as the head turns", 1},
};

static bool has_range(const band_measures *measures, size_t range)
{
    return !isnan(measures->ranges[MEASURE_LEVEL_RMS][range]);
}

static double range_end(const design_report *report, size_t range)
{
    return fmin(band_range_edges[range + 1], report->subject.array->rate / 2);
}

static json_t *ranges_json(const design_report *report)
{
    json_t *list = json_array();
    for (size_t range = 0; range < BAND_RANGES; range++) {
        if (!has_range(&report->in_bands, range))
            continue;
        json_t *entry = json_pack("{sf sf}", "from_hz", band_range_edges[range], "to_hz",
                                  range_end(report, range));
        for (band_measure measure = 0; measure < BAND_MEASURES; measure++)
            json_object_set_new(entry, names[measure].key,
                                json_output_rounded(report->in_bands.ranges[measure][range], 1000));
        json_array_append_new(list, entry);
    }
    return list;
}

static json_t *column_json(const double *values, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_output_rounded(values[i], 1000));
    return list;
}

json_t *design_bands_json(const design_report *report)
{
    const band_measures *measures = &report->in_bands;
    json_t *judged = json_array(), *missing = json_object();
    json_t *spectrum =
        json_pack("{so}", "hz", column_json(measures->centres, measures->band_count));
    for (size_t i = 0; i < measures->judged_count; i++) {
        const angles head = report->subject.design->filters->grid[measures->judged[i]];
        json_array_append_new(judged, json_pack("[ff]", head.yaw, head.pitch));
    }
    for (band_measure measure = 0; measure < BAND_MEASURES; measure++) {
        json_object_set_new(spectrum, names[measure].key,
                            column_json(measures->bands[measure], measures->band_count));
        if (measures->missing[measure])
            json_object_set_new(missing, names[measure].key,
                                json_string(measures->missing[measure]));
    }
    return json_pack("{so sI sf sb sf sf so so so so so}", "orientations", judged, "directions",
                     (json_int_t)measures->directions, "elevation", measures->elevation,
                     "between_calibration", report->subject.array->kind != STEERING_MEASURED,
                     "mismatch_db", MISMATCH_DB, "mismatch_mm", 1000 * MISMATCH_METRES,
                     "rms_envelope_itd_us", json_output_rounded(1e6 * measures->envelope_itd, 10),
                     "rms_envelope_itd_error_us",
                     json_output_rounded(1e6 * measures->envelope_itd_error, 10), "missing",
                     missing, "bands", ranges_json(report), "spectrum", spectrum);
}

static void print_row(const band_measures *measures, band_measure measure)
{
    const int decimals = names[measure].decimals;
    const double steps = pow(10, decimals);
    printf("%-32s", names[measure].label);
    if (measures->missing[measure])
        printf("  not judged: %s", measures->missing[measure]);
    for (size_t range = 0; !measures->missing[measure] && range < BAND_RANGES; range++)
        if (has_range(measures, range))
            printf(" %7.*f", decimals,
                   round(steps * measures->ranges[measure][range]) / steps + 0.0);
    printf("%s\n", measures->missing[measure] || measure == MEASURE_DIFFUSE_COHERENCE ? "" : " dB");
}

void design_bands_print(const design_report *report)
{
    const band_measures *measures = &report->in_bands;
    const size_t positions = report->subject.design->filters->shape.positions;
    printf("\nIn ERB-wide bands against the unsmoothed HRIRs, at %zu of %zu orientation%s\n",
           measures->judged_count, positions, plural(positions));
    if (report->subject.array->kind == STEERING_MEASURED)
        printf("and the %zu measured directions at elevation %g; none between them is known:\n",
               measures->directions, measures->elevation);
    else
        printf("and %zu horizontal directions, also between the calibration directions:\n",
               measures->directions);
    printf("%-32s", "");
    for (size_t range = 0; range < BAND_RANGES; range++) {
        char name[32];
        snprintf(name, sizeof name, "%g-%.3g", band_range_edges[range] / 1000,
                 range_end(report, range) / 1000);
        if (has_range(measures, range))
            printf(" %7s", name);
    }
    printf(" kHz\n");
    for (band_measure measure = 0; measure < BAND_MEASURES; measure++)
        print_row(measures, measure);
    printf("Mismatch is up to %g dB and %g mm at each microphone.\n"
           "The envelope ITD from 2 to 8 kHz is off by %.0f us RMS; the head's own is %.0f us.\n",
           MISMATCH_DB, 1000 * MISMATCH_METRES, 1e6 * measures->envelope_itd_error,
           1e6 * measures->envelope_itd);
}
