/* vahd info: describes a filter set, as text or as JSON. */
#include "checks/set_check.h"
#include "cli/command.h"
#include "cli/json_output.h"
#include "cli/progress_bar.h"
#include "core/coverage.h"
#include "design/set_cues.h"
#include "dsp/mixing_time.h"
#include "engine/filter_spectra.h"
#include "formats/shared_tail.h"
#include "formats/sofa/mysofa_check.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *path;
    const filter_set *set;
    set_origin origin;
    coverage covered;
    const filter_measures *measures;
    findings found;
    mysofa_finding mysofa;
    bool with_cues;
    double peak;         /* the largest sample's magnitude */
    size_t block;        /* frames */
    double memory_bytes; /* of the spectra at that block size */
    mixing_time mixing;
    double shared_tail;  /* ms: the suggestion; 0 if it would save nothing */
    double shared_bytes; /* of the spectra with it */
} set_report;

/* Raised when a key of the JSON goes or changes its meaning; new keys may come at any time. */
enum {
    JSON_VERSION = 1
};

typedef struct {
    const char *kind, *position, *yaw, *pitch;
} vocabulary;

static const vocabulary words_for[] = {
    [SET_ORIENTATIONS] = {"orientation", "head orientation", "yaw", "pitch"},
    [SET_FREE_FIELD] = {"free-field", "source direction", "azimuth", "elevation"},
};

static void print_axis(const char *name, const axis_coverage *axis)
{
    printf("  %-10s ", name);
    if (axis->values == 1) {
        printf("%g only\n", axis->from);
        return;
    }
    if (axis->full_circle)
        printf("full circle");
    else
        printf("%g to %g", axis->from, axis->to);
    const bool regular = axis->largest_step < 1.01 * axis->smallest_step;
    printf(", %zu values, %s%.3g apart\n", axis->values, regular ? "" : "up to ",
           axis->largest_step);
}

static void print_range(const char *name, double low, double high)
{
    /* To a tenth of a millimetre, which hides the rounding of --front. Adding 0 removes a -0. */
    low = round(low * 1e4) / 1e4 + 0.0;
    high = round(high * 1e4) / 1e4 + 0.0;
    if (low == high)
        printf("  %-10s %g only\n", name, low);
    else
        printf("  %-10s %g to %g\n", name, low, high);
}

static void print_places(const place_coverage *places, vector3 first)
{
    printf("listener     %zu positions, in metres, the first at %.3f, %.3f, %.3f\n", places->count,
           first.x, first.y, first.z);
    print_range("x", places->low.x, places->high.x);
    print_range("y", places->low.y, places->high.y);
    print_range("z", places->low.z, places->high.z);
    printf("  %-10s %.3g", "spacing", places->smallest_step);
    if (places->largest_step > 1.01 * places->smallest_step)
        printf(" to %.3g", places->largest_step);
    printf(" between nearest neighbours\n");
}

static void print_grid(const set_report *report)
{
    const set_shape shape = report->set->shape;
    const vocabulary *words = &words_for[shape.kind];
    if (report->set->places)
        print_places(&report->covered.places, report->set->places[0]);
    printf("grid         %zu %s%s%s, in degrees\n", shape.positions, words->position,
           plural(shape.positions), report->set->places ? " at all positions together" : "");
    print_axis(words->yaw, &report->covered.yaw);
    print_axis(words->pitch, &report->covered.pitch);
    if (shape.kind == SET_ORIENTATIONS)
        print_axis("roll", &report->covered.roll);
    if (shape.positions == 1)
        printf("coverage     one fixed filter: turning the head changes nothing\n");
    else
        printf("coverage     inside these ranges, the nearest is at most about %.1f degrees away\n",
               report->covered.largest_error);
}

static void print_findings(const findings *found, bool warnings)
{
    for (const finding *item = found->items; item < found->items + found->count; item++)
        if (item->is_warning == warnings)
            printf("%-12s %s\n", warnings ? "warning" : "note", item->text);
}

/* Seconds. */
static double leading_silence(const set_report *report)
{
    const set_shape shape = report->set->shape;
    return (double)set_leading_silence(shape, report->measures) / shape.rate;
}

static void print_text(const set_report *report)
{
    const set_shape shape = report->set->shape;
    printf("file         %s\n", report->path);
    printf("convention   %s, read as a%s %s set\n", report->set->convention,
           shape.kind == SET_ORIENTATIONS ? "n" : "", words_for[shape.kind].kind);
    if (report->set->ambisonic_order)
        printf(
            "ambisonics   a decoder of order %zu (ACN, SN3D): the field turns against the head\n",
            report->set->ambisonic_order);
    else
        print_grid(report);
    printf("inputs       %zu%s\n", shape.inputs,
           shape.kind == SET_FREE_FIELD ? " for each --source" : "");
    printf("length       %zu tap%s (%.1f ms)\n", shape.taps, plural(shape.taps),
           1000 * (double)shape.taps / shape.rate);
    printf("first sound  after %.1f ms\n", 1000 * leading_silence(report));
    printf("rate         %.10g Hz\n", shape.rate);
    if (report->peak > 0)
        printf("peak         %.4g (%+.1f dB)\n", report->peak, 20 * log10(report->peak));
    else
        printf("peak         0: every response is silent\n");
    printf("memory       %.2f MB at this rate and %zu frames a block\n", report->memory_bytes / 1e6,
           report->block);
    if (report->origin.own_taps)
        printf("shared tail  each filter keeps %.1f ms of its own\n",
               1000 * (double)report->origin.own_taps / shape.rate);
    if (report->mixing.physical > 0)
        printf("mixing time  about %.0f ms after the direct sound, by the echo density\n",
               1000 * report->mixing.physical);
    if (report->shared_tail > 0)
        printf("             --shared-tail %g would need %.2f MB (%.0f %% less); it changes the "
               "sound\n",
               report->shared_tail, report->shared_bytes / 1e6,
               floor(100 * (1 - report->shared_bytes / report->memory_bytes)));
    if (report->set->headphones)
        printf("headphones   %s, unless --headphones is given\n", report->set->headphones);
    if (report->mysofa.code)
        printf("libmysofa    %s%s\n", report->mysofa.text,
               report->mysofa.is_misread ? "; give them a copy from 'vahd convert'" : "");
    print_findings(&report->found, false);
    print_findings(&report->found, true);
}

static json_t *axis_json(const axis_coverage *axis)
{
    return json_pack("{sI sf sf sb sf sf}", "values", (json_int_t)axis->values, "from", axis->from,
                     "to", axis->to, "full_circle", axis->full_circle, "smallest_step",
                     axis->smallest_step, "largest_step", axis->largest_step);
}

static json_t *coverage_json(const set_report *report)
{
    const coverage *covered = &report->covered;
    const set_kind kind = report->set->shape.kind;
    return json_pack("{so so so* sf}", words_for[kind].yaw, axis_json(&covered->yaw),
                     words_for[kind].pitch, axis_json(&covered->pitch), "roll",
                     kind == SET_ORIENTATIONS ? axis_json(&covered->roll) : NULL, "largest_error",
                     round(100 * covered->largest_error) / 100);
}

static json_t *grid_json(const filter_set *set)
{
    json_t *grid = json_array();
    for (size_t i = 0; i < set->shape.positions; i++) {
        const angles a = set->grid[i];
        json_t *row = set->shape.kind == SET_ORIENTATIONS
                          ? json_pack("[fff]", a.yaw, a.pitch, a.roll)
                          : json_pack("[ff]", a.yaw, a.pitch);
        grid = json_output_append(grid, row);
    }
    return grid;
}

static json_t *places_json(const filter_set *set)
{
    json_t *rows = set->places ? json_array() : json_null();
    for (size_t i = 0; set->places && i < set->shape.positions; i++)
        rows = json_output_append(
            rows, json_pack("[fff]", set->places[i].x, set->places[i].y, set->places[i].z));
    return rows;
}

static json_t *origin_json(const set_origin *origin)
{
    return json_pack("{sI sf sf sI so?}", "stored_taps", (json_int_t)origin->stored_taps,
                     "longest_delay", origin->longest_delay, "added_delay", origin->lead,
                     "unused_measurements", (json_int_t)origin->unused, "radius",
                     origin->distances.radius > 0 ? json_real(origin->distances.radius) : NULL);
}

static json_t *findings_json(const findings *found, bool warnings)
{
    json_t *list = json_array();
    for (const finding *item = found->items; item < found->items + found->count; item++)
        if (item->is_warning == warnings)
            json_array_append_new(list,
                                  json_pack("{ss ss}", "code", item->code, "text", item->text));
    return list;
}

static void append(json_t *object, const char *key, double value)
{
    json_array_append_new(json_object_get(object, key), json_real(value));
}

static json_t *cues_json(const filter_set *set, const filter_measures *measures, size_t input)
{
    const set_shape shape = set->shape;
    const energy_decay decay = set_energy_decay(set, input);
    json_t *curves = json_pack("{sI sf s[] s[]}", "position", (json_int_t)decay.position, "step",
                               decay.step, "left", "right");
    for (size_t k = 0; k < decay.points; k++) {
        append(curves, "left", decay.levels[EAR_LEFT][k]);
        append(curves, "right", decay.levels[EAR_RIGHT][k]);
    }
    json_t *cues =
        json_pack("{s[] s[] s[] s[] so}", "itd", "ild", "level", "onset", "decay", curves);
    for (size_t position = 0; cues && position < shape.positions; position++) {
        const filter_measures *own = &measures[position * shape.inputs + input];
        const binaural_cues heard =
            binaural_cues_measure(set_ear_pair(set, position, input), own->onset);
        append(cues, "itd", heard.itd);
        append(cues, "ild", heard.ild);
        append(cues, "level", filter_level(own));
        append(cues, "onset", (double)own->onset / shape.rate);
    }
    return cues;
}

static json_t *mixing_json(const set_report *report)
{
    if (report->mixing.physical == 0)
        return json_null();
    const bool saves = report->shared_tail > 0;
    return json_pack("{sf so? so?}", "time", report->mixing.physical, "shared_tail_ms",
                     saves ? json_real(report->shared_tail) : NULL, "memory_bytes",
                     saves ? json_integer((json_int_t)report->shared_bytes) : NULL);
}

static bool add_checks(json_t *root, const set_report *report)
{
    json_t *checks =
        json_pack("{sI ss? sI sf so so}", "listener_positions",
                  (json_int_t)report->covered.places.count, "libmysofa", report->mysofa.code,
                  "ambisonic_order", (json_int_t)report->set->ambisonic_order, "leading_silence",
                  leading_silence(report), "notes", findings_json(&report->found, false),
                  "warnings", findings_json(&report->found, true));
    if (json_object_update_new(root, checks) != 0 ||
        json_object_set_new(root, "grid_positions", places_json(report->set)) != 0 ||
        json_object_set_new(root, "mixing", mixing_json(report)) != 0)
        return false;
    if (!report->with_cues)
        return true;
    json_t *inputs = json_array();
    for (size_t input = 0; input < report->set->shape.inputs; input++)
        inputs = json_output_append(inputs, cues_json(report->set, report->measures, input));
    return json_object_set_new(root, "cues", inputs) == 0;
}

static bool print_json(const set_report *report, vahd_error *error)
{
    const set_shape shape = report->set->shape;
    /* The file is null if its name is not UTF-8. */
    json_t *root = json_pack(
        "{ss si so? ss ss sI sI sI sf sf so? sI sI so so so}", "format", "vahd-info", "version",
        JSON_VERSION, "file", json_string(report->path), "convention", report->set->convention,
        "kind", words_for[shape.kind].kind, "positions", (json_int_t)shape.positions, "inputs",
        (json_int_t)shape.inputs, "taps", (json_int_t)shape.taps, "rate", shape.rate, "peak",
        report->peak, "peak_db", json_real(20 * log10(report->peak)), "block",
        (json_int_t)report->block, "memory_bytes", (json_int_t)report->memory_bytes, "coverage",
        coverage_json(report), "origin", origin_json(&report->origin), "grid",
        grid_json(report->set));
    if (add_checks(root, report))
        return json_output_print_line(root, 10, error);
    json_decref(root);
    return fail_system(error, "out of memory; close other programs");
}

typedef struct {
    set_request set;
    size_t block;
    bool json, cues;
} info_options;

static const setting info_settings[] = {
    {"json", NULL, "print JSON, with the whole grid", parse_switch,
     .offset = offsetof(info_options, json)},
    {"cues", NULL, "print JSON with every filter's ITD, ILD, level and onset, and the decay",
     parse_switch, .offset = offsetof(info_options, cues)},
    {"block", "N", "frames per block, for the memory needed (default 256)", parse_count,
     .offset = offsetof(info_options, block), .minimum = VAHD_MIN_BLOCK, .maximum = VAHD_MAX_BLOCK},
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
                       "coverage, inputs, length, rate, peak, mixing time and the memory it needs. "
                       "Warns of mirrored ears, silent, outlying or repeated filters, holes in the "
                       "grid, neighbours that cancel in a fade, and long leading silence. "
                       "Says whether programs that read SOFA with libmysofa get the same samples.",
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

static bool estimate_memory(set_report *report, vahd_error *error)
{
    const set_shape shape = report->set->shape;
    const partitioning cut = uniform_partitions(report->block);
    const size_t own_taps = report->origin.own_taps;
    report->memory_bytes = own_taps ? filter_spectra_shared_bytes(shape, own_taps, cut)
                                    : filter_spectra_bytes(shape, cut);
    size_t frontal = 0;
    if (!shared_tail_frontal(report->set, 0, &frontal, error))
        return false;
    report->mixing = mixing_time_estimate(report->set, report->measures, frontal);
    const double from = 10 * ceil(100 * report->mixing.perceptual);
    report->shared_bytes =
        filter_spectra_shared_bytes(shape, shared_tail_own_taps(shape, from), cut);
    report->shared_tail = !own_taps && report->shared_bytes < report->memory_bytes ? from : 0;
    return true;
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
        report.mysofa = mysofa_check_file(report.path);
        report.peak = find_peak(set->shape, measures);
        ok = estimate_memory(&report, error);
        if (ok && (options.json || options.cues))
            ok = print_json(&report, error);
        else if (ok)
            print_text(&report);
    }
    free(measures);
    filter_set_free(set);
    return ok;
}
