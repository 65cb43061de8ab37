#include "latency/report.h"

#include "core/memory.h"
#include "core/number.h"

#include <assert.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static void add_part(latency_report *self, budget_part part)
{
    assert(self->part_count < MAX_BUDGET_PARTS);
    self->budget[self->part_count++] = part;
}

void report_add_measured(latency_report *self, const char *name, const latency_series *series)
{
    add_part(self, (budget_part){name, series_percentile(series, 50), true});
}

void report_add_reported(latency_report *self, const char *name, double seconds)
{
    add_part(self, (budget_part){name, seconds, false});
}

void report_release(latency_report *self)
{
    while (self->series_count)
        free(self->series[--self->series_count].values);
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
    return part->is_measured ? "measured" : "reported by JACK";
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
    for (size_t i = 0; i < self->series_count; i++)
        print_series(&self->series[i], self->rate, stream);
    fputs("\nBudget (medians)\n", stream);
    for (const budget_part *part = self->budget; part < self->budget + self->part_count; part++)
        fprintf(stream, "  %-48s %9.3f ms  %s\n", part->name, 1e3 * part->seconds,
                source_name(part));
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
    return true;
}
