#include "latency/report.h"

#include "core/memory.h"
#include "core/number.h"
#include "log/log_row.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

latency_series *report_add_series(latency_report *self, const char *name, const char *meaning,
                                  size_t capacity, vahd_error *error)
{
    assert(self->series_count < MAX_SERIES);
    /* The second half is room for a sorted copy. */
    double *values = allocate(2 * capacity, sizeof *values, error);
    if (!values)
        return NULL;
    self->series[self->series_count] = (latency_series){name, meaning, values, 0, capacity, 0};
    return &self->series[self->series_count++];
}

void report_add_part(latency_report *self, const char *name, double seconds, part_source source)
{
    assert(self->part_count < MAX_BUDGET_PARTS);
    self->budget[self->part_count++] = (budget_part){name, seconds, source};
}

void report_add_measured(latency_report *self, const char *name, const latency_series *series)
{
    report_add_part(self, name, series_percentile(series, 50), SOURCE_MEASURED);
}

void report_add_reported(latency_report *self, const char *name, double seconds)
{
    report_add_part(self, name, seconds, SOURCE_JACK);
}

void report_add_missing(latency_report *self, const char *name)
{
    assert(self->missing_count < MAX_BUDGET_PARTS);
    self->missing[self->missing_count++] = name;
}

static void note(latency_report *self, const char *key, json_t *value)
{
    if (!self->setup)
        self->setup = json_object();
    json_object_set_new(self->setup, key, value);
}

void report_note_text(latency_report *self, const char *key, const char *text)
{
    char clean[PATH_MAX];
    snprintf(clean, sizeof clean, "%s", text ? text : "");
    log_text_clean(clean);
    note(self, key, json_string(clean));
}

void report_note_number(latency_report *self, const char *key, double number)
{
    note(self, key, json_real(number));
}

void report_stamp(latency_report *self)
{
    char date[32];
    const time_t now = time(NULL);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &(struct tm){0}));
    report_note_text(self, "date", date);
    report_note_text(self, "vahd", VAHD_VERSION);
}

void report_release(latency_report *self)
{
    while (self->series_count)
        free(self->series[--self->series_count].values);
    json_decref(self->setup);
    self->setup = NULL;
}

void series_add(latency_series *self, double seconds)
{
    if (self->count < self->capacity)
        self->values[self->count++] = seconds;
}

double series_percentile(const latency_series *self, size_t percent)
{
    double *sorted = self->values + self->capacity;
    memcpy(sorted, self->values, self->count * sizeof *sorted);
    numbers_sort(sorted, self->count);
    return sorted[size_max(divide_up(percent * self->count, 100), 1) - 1];
}

enum {
    BINS = 10,
    BAR_WIDTH = 40
};

static const struct {
    const char *label, *key;
    size_t percent;
} statistics[] = {{"median", "median_ms", 50},
                  {"95th", "p95_ms", 95},
                  {"99th", "p99_ms", 99},
                  {"maximum", "maximum_ms", 100}};

/* To a tenth of a microsecond, which still tells samples apart. */
static double milliseconds(double seconds)
{
    return round(seconds * 1e7) / 1e4;
}

static const char *source_name(const budget_part *part)
{
    static const char *const names[] = {"measured", "reported by JACK", "reported by the user"};
    return names[part->source];
}

static double sum_of(const latency_report *self)
{
    double sum = 0;
    for (size_t i = 0; i < self->part_count; i++)
        sum += self->budget[i].seconds;
    return sum;
}

/* NaN where no scene was measured. */
static double sum_with_silence(const latency_report *self)
{
    const json_t *silence = json_object_get(self->setup, "leading_silence_ms");
    return silence ? sum_of(self) + json_number_value(silence) / 1e3 : NAN;
}

static void format_value(const json_t *value, char text[static PATH_MAX])
{
    if (json_is_string(value))
        snprintf(text, PATH_MAX, "%s", json_string_value(value));
    else
        snprintf(text, PATH_MAX, "%g", json_number_value(value));
}

static void print_setup(const latency_report *self, FILE *stream)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(self->setup, key, value)
    {
        char text[PATH_MAX];
        format_value(value, text);
        fprintf(stream, "  %-19s %s\n", key, text);
    }
}

static void print_sum(const latency_report *self, FILE *stream)
{
    fprintf(stream, "  %-48s %9.3f ms\n", "Sum, to the middle of the fade", 1e3 * sum_of(self));
    if (!isnan(sum_with_silence(self)))
        fprintf(stream, "  %-48s %9.3f ms\n", "Sum with the set's leading silence",
                1e3 * sum_with_silence(self));
    for (size_t i = 0; i < self->missing_count; i++)
        fprintf(stream, "Not in the sum: %s\n", self->missing[i]);
}

static void print_bar(FILE *stream, size_t count, size_t total)
{
    const int width = (int)divide_up(count * BAR_WIDTH, total);
    fprintf(stream, " ms %6zu%s%.*s\n", count, width ? " " : "", width,
            "########################################");
}

/* The bins end at the 99th percentile, so that one stall does not squeeze the rest into one. */
static void print_histogram(const latency_series *series, FILE *stream)
{
    const double low = series_percentile(series, 0), high = series_percentile(series, 99);
    const size_t bins = milliseconds(high) > milliseconds(low) ? BINS : 1;
    const double width = (high - low) / (double)bins;
    size_t counts[BINS + 1] = {0}, tallest = 1;
    for (size_t i = 0; i < series->count; i++) {
        const double value = series->values[i];
        size_t bin = bins;
        if (value <= high)
            bin = bins > 1 ? size_min((size_t)((value - low) / width), bins - 1) : 0;
        tallest = size_max(tallest, ++counts[bin]);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        fprintf(stream, "  %8.3f to %8.3f", 1e3 * (low + (double)bin * width),
                1e3 * (low + (double)(bin + 1) * width));
        print_bar(stream, counts[bin], tallest);
    }
    if (counts[bins]) {
        fprintf(stream, "  %11s %8.3f", "above", 1e3 * high);
        print_bar(stream, counts[bins], tallest);
    }
}

static void print_series(const latency_series *series, double rate, FILE *stream)
{
    fprintf(stream, "\n%s: %s\n  %zu values, %zu missed\n", series->name, series->meaning,
            series->count, series->missed);
    for (size_t i = 0; i < COUNT_OF(statistics); i++) {
        const double value = series_percentile(series, statistics[i].percent);
        fprintf(stream, "  %-8s %11.3f ms", statistics[i].label, 1e3 * value);
        if (rate)
            fprintf(stream, " %6.0f frames", value * rate);
        fputc('\n', stream);
    }
    print_histogram(series, stream);
}

bool report_print_text(const latency_report *self, FILE *stream, vahd_error *error)
{
    (void)error;
    fprintf(stream, "vahd latency %s", self->method);
    if (self->rate)
        fprintf(stream, ", %.0f Hz", self->rate);
    if (self->period)
        fprintf(stream, ", periods of %zu frames (%.3f ms), %zu xruns", self->period,
                1e3 * (double)self->period / self->rate, self->xruns);
    fputc('\n', stream);
    print_setup(self, stream);
    for (size_t i = 0; i < self->series_count; i++)
        print_series(&self->series[i], self->rate, stream);
    fputs("\nBudget (medians)\n", stream);
    for (const budget_part *part = self->budget; part < self->budget + self->part_count; part++)
        fprintf(stream, "  %-48s %9.3f ms  %s\n", part->name, 1e3 * part->seconds,
                source_name(part));
    if (self->has_sum)
        print_sum(self, stream);
    return true;
}

static json_t *series_json(const latency_series *series)
{
    json_t *object = json_pack("{ss sI sI}", "meaning", series->meaning, "count",
                               (json_int_t)series->count, "missed", (json_int_t)series->missed);
    for (size_t i = 0; i < COUNT_OF(statistics); i++)
        json_object_set_new(
            object, statistics[i].key,
            json_real(milliseconds(series_percentile(series, statistics[i].percent))));
    json_t *values = json_array();
    for (size_t i = 0; i < series->count; i++)
        json_array_append_new(values, json_real(milliseconds(series->values[i])));
    json_object_set_new(object, "values_ms", values);
    return object;
}

static json_t *integer_if(bool is_known, size_t value)
{
    return is_known ? json_integer((json_int_t)value) : json_null();
}

static void add_sum_json(const latency_report *self, json_t *root)
{
    json_t *missing = json_array();
    for (size_t i = 0; i < self->missing_count; i++)
        json_array_append_new(missing, json_string(self->missing[i]));
    json_object_set_new(root, "sum_ms", json_real(milliseconds(sum_of(self))));
    if (!isnan(sum_with_silence(self)))
        json_object_set_new(root, "sum_with_leading_silence_ms",
                            json_real(milliseconds(sum_with_silence(self))));
    json_object_set_new(root, "missing", missing);
}

bool report_print_json(const latency_report *self, FILE *stream, vahd_error *error)
{
    json_t *series = json_object(), *budget = json_array();
    for (size_t i = 0; i < self->series_count; i++)
        json_object_set_new(series, self->series[i].name, series_json(&self->series[i]));
    for (const budget_part *part = self->budget; part < self->budget + self->part_count; part++)
        json_array_append_new(budget,
                              json_pack("{ss sf ss}", "part", part->name, "ms",
                                        milliseconds(part->seconds), "source", source_name(part)));
    json_t *root =
        json_pack("{si ss so so so so so}", "version", REPORT_VERSION, "method", self->method,
                  "rate", integer_if(self->rate > 0, (size_t)self->rate), "period",
                  integer_if(self->period, self->period), "xruns",
                  integer_if(self->period, self->xruns), "series", series, "budget", budget);
    if (!root)
        return fail_system(error, "out of memory for the report; measure fewer values");
    json_object_set(root, "setup", self->setup);
    if (self->has_sum)
        add_sum_json(self, root);
    json_dumpf(root, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(10));
    fputc('\n', stream);
    json_decref(root);
    return true;
}

static void print_row(const latency_report *self, FILE *stream, const char *kind, const char *name,
                      double seconds, const char *source)
{
    fprintf(stream, "%d,%s,%s,%s,%.4f,%s\n", REPORT_VERSION, self->method, kind, name,
            milliseconds(seconds), source);
}

bool report_print_csv(const latency_report *self, FILE *stream, vahd_error *error)
{
    (void)error;
    fputs("version,method,kind,name,ms,source\n", stream);
    for (const latency_series *series = self->series; series < self->series + self->series_count;
         series++) {
        for (size_t i = 0; i < COUNT_OF(statistics); i++)
            print_row(self, stream, statistics[i].label, series->name,
                      series_percentile(series, statistics[i].percent), "measured");
        for (size_t i = 0; i < series->count; i++)
            print_row(self, stream, "value", series->name, series->values[i], "measured");
    }
    for (const budget_part *part = self->budget; part < self->budget + self->part_count; part++)
        print_row(self, stream, "budget", part->name, part->seconds, source_name(part));
    if (self->has_sum)
        print_row(self, stream, "sum", "motion to sound", sum_of(self),
                  self->missing_count ? "incomplete" : "complete");
    return true;
}
