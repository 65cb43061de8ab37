/* Joins saved reports into the time from a motion of the head to the middle of the crossfade at the
 * headphones. docs/running/latency.md gives the rule for each part. */
#include "latency/methods.h"

#include <math.h>
#include <string.h>

typedef enum {
    POSE,
    AUDIO,
    LINK,
    MOTION,
    METHODS
} method_index;

static const char *const method_names[METHODS] = {"pose", "audio", "link", "motion"};

typedef struct {
    json_t *reports[METHODS]; /* or NULL */
    const char *paths[METHODS];
} saved_reports;

/* NaN for anything but a number. */
static double number_of(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static bool has_text(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && strcmp(value, text) == 0;
}

/* These two give seconds, or NaN if the report has no such thing. */
static double median_of(const json_t *report, const char *series)
{
    return number_of(json_object_get(json_object_get(report, "series"), series), "median_ms") / 1e3;
}

static double part_of(const json_t *report, const char *name)
{
    const json_t *parts = json_object_get(report, "budget");
    for (size_t i = 0; i < json_array_size(parts); i++)
        if (has_text(json_array_get(parts, i), "part", name))
            return number_of(json_array_get(parts, i), "ms") / 1e3;
    return NAN;
}

static bool read_report(saved_reports *self, const char *path, vahd_error *error)
{
    json_error_t cause;
    json_t *report = json_load_file(path, 0, &cause);
    if (!report)
        return fail_input(error, "%s: %s; give the .json that --save writes", path, cause.text);
    size_t kind = 0;
    while (kind < METHODS && !has_text(report, "method", method_names[kind]))
        kind++;
    if (kind == METHODS || number_of(report, "version") != REPORT_VERSION) {
        json_decref(report);
        return fail_input(error, "%s: is no report of version %d from pose, audio, link or motion",
                          path, REPORT_VERSION);
    }
    if (self->reports[kind]) {
        json_decref(report);
        return fail_input(error, "%s and %s are both from the method %s; keep one",
                          self->paths[kind], path, method_names[kind]);
    }
    self->reports[kind] = report;
    self->paths[kind] = path;
    return true;
}

static bool check_fit(const saved_reports *self, const budget_method *method, vahd_error *error)
{
    const json_t *pose = self->reports[POSE];
    if (!pose)
        return fail_input(error, "no report is from 'vahd latency pose'; every budget needs one");
    if (!(number_of(pose, "rate") >= 1 && number_of(pose, "rate") < 1e7 &&
          number_of(pose, "period") >= 1 && number_of(pose, "period") < 1e7))
        return fail_input(error, "%s: has no rate or period; measure again", self->paths[POSE]);
    for (size_t kind = AUDIO; kind < METHODS; kind++) {
        const json_t *other = self->reports[kind];
        if (number_of(other, "period") > 0 &&
            (number_of(other, "period") != number_of(pose, "period") ||
             number_of(other, "rate") != number_of(pose, "rate")))
            return fail_input(error, "%s and %s differ in period or rate; measure both at one",
                              self->paths[POSE], self->paths[kind]);
    }
    if (!isnan(part_of(pose, PART_CAPTURE)) && (self->reports[AUDIO] || self->reports[MOTION]))
        return fail_input(error,
                          "%s: includes the sound card, which would count twice; measure pose "
                          "without --through",
                          self->paths[POSE]);
    if (self->reports[MOTION] && (self->reports[LINK] || !isnan(method->sensor)))
        return fail_input(error, "%s: includes the sensor and its link; leave those out",
                          self->paths[MOTION]);
    return true;
}

static void add_tracker(const json_t *link, double sensor, latency_report *budget)
{
    if (isnan(sensor))
        report_add_missing(budget, "the sensor (give --sensor, or a motion report)");
    else
        report_add_part(budget, "sensor", sensor / 1e3, SOURCE_USER);
    const double round_trip = median_of(link, "round_trip");
    if (link)
        report_add_part(budget, "wait for the tracker's next update",
                        median_of(link, "update_interval") / 2, SOURCE_MEASURED);
    if (!isnan(round_trip))
        report_add_part(budget, "link to the computer", round_trip / 2, SOURCE_MEASURED);
    else
        report_add_missing(budget, link ? "the link (this tracker answers no ping)"
                                        : "the tracker's updates and link (give a link report)");
}

static void add_output(const json_t *pose, const json_t *audio, latency_report *budget)
{
    /* What the round trip has beyond JACK's two figures is shared equally between the two ways. */
    const double lead = part_of(audio, PART_PLAYBACK) - part_of(audio, PART_CAPTURE);
    if (audio)
        report_add_part(budget, "sound card output", (median_of(audio, "round_trip") + lead) / 2,
                        SOURCE_MEASURED);
    else if (!isnan(part_of(pose, PART_CAPTURE)))
        report_add_reported(budget, "less the input of the loop", -part_of(pose, PART_CAPTURE));
    else if (!isnan(part_of(pose, PART_PLAYBACK_TO_ADD)))
        report_add_reported(budget, "sound card output", part_of(pose, PART_PLAYBACK_TO_ADD));
    else
        report_add_missing(budget, "the sound card (give an audio report)");
}

/* A pose signal that was recorded inside JACK has not been played, and the knock was heard late. */
static void add_knock_loop(const json_t *motion, const json_t *audio, latency_report *budget)
{
    const double capture = part_of(motion, PART_CAPTURE_TO_ADD);
    const double playback = part_of(motion, PART_PLAYBACK_TO_ADD);
    const char *name = "sound card input and output";
    if (isnan(capture))
        report_note_text(budget, "assumed", "the pose signal was recorded after the sound card");
    else if (audio)
        report_add_part(budget, name, median_of(audio, "round_trip"), SOURCE_MEASURED);
    else
        report_add_reported(budget, name, capture + (isnan(playback) ? 0 : playback));
}

static void add_parts(const saved_reports *self, const budget_method *method,
                      latency_report *budget)
{
    const json_t *pose = self->reports[POSE], *motion = self->reports[MOTION];
    const bool is_serial = isnan(median_of(pose, "osc_to_sound")) ||
                           (method->path != PATH_OSC && !isnan(median_of(pose, "serial_to_sound")));
    const double start = median_of(pose, is_serial ? "serial_to_sound" : "osc_to_sound");
    const double middle = median_of(pose, is_serial ? "serial_to_mid_fade" : "osc_to_mid_fade");
    report_note_text(budget, "path", is_serial ? "serial" : "osc");
    if (motion) {
        /* The pose signal is delayed as the condition is, so the knocks include that delay. */
        const double delay = fmax(0, number_of(budget->setup, "delay_ms") / 1e3);
        const double late =
            median_of(pose, is_serial ? "serial_after_next_period" : "osc_after_next_period");
        report_add_part(budget, "motion to the renderer", median_of(motion, "motion_to_pose"),
                        SOURCE_MEASURED);
        report_add_part(budget, "renderer to the start of the fade", late - delay, SOURCE_MEASURED);
    } else {
        add_tracker(self->reports[LINK], method->sensor, budget);
        report_add_part(budget, "pose to the start of the fade", start, SOURCE_MEASURED);
    }
    report_add_part(budget, "first half of the fade", middle - start, SOURCE_MEASURED);
    if (motion)
        add_knock_loop(motion, self->reports[AUDIO], budget);
    else
        add_output(pose, self->reports[AUDIO], budget);
}

static bool join(const saved_reports *self, const budget_method *method, latency_report *budget,
                 vahd_error *error)
{
    const json_t *pose = self->reports[POSE];
    budget->rate = number_of(pose, "rate");
    budget->period = (size_t)number_of(pose, "period");
    budget->has_sum = true;
    static const char *const always[] = {"date", "vahd", "driver", "fade"};
    for (size_t i = 0; i < sizeof always / sizeof *always; i++)
        report_note_text(budget, always[i], "unknown");
    json_object_update(budget->setup, json_object_get(pose, "setup"));
    if (method->driver)
        report_note_text(budget, "driver", method->driver);
    for (size_t kind = 0; kind < METHODS; kind++)
        budget->xruns += (size_t)fmin(fmax(number_of(self->reports[kind], "xruns"), 0), 1e9);
    add_parts(self, method, budget);
    for (size_t i = 0; i < budget->part_count; i++)
        if (isnan(budget->budget[i].seconds))
            return fail_input(error, "the reports lack the figures for '%s'; measure again",
                              budget->budget[i].name);
    return true;
}

bool join_budget(const budget_method *method, latency_report *report, vahd_error *error)
{
    saved_reports saved = {0};
    bool good = true;
    for (size_t i = 0; good && i < MAX_REPORTS && method->reports[i]; i++)
        good = read_report(&saved, method->reports[i], error);
    good = good && check_fit(&saved, method, error) && join(&saved, method, report, error);
    for (size_t kind = 0; kind < METHODS; kind++)
        json_decref(saved.reports[kind]);
    return good;
}
