/* What a measurement found. Times are in seconds here, and in milliseconds once printed. */
#pragma once

#include "core/error.h"

#include <jansson.h>
#include <stdio.h>

enum {
    REPORT_VERSION = 1,
    MAX_SERIES = 6,
    MAX_BUDGET_PARTS = 8
};

typedef struct {
    const char *name, *meaning;
    double *values; /* in the order measured */
    size_t count, capacity;
    size_t missed; /* trials that gave no value */
} latency_series;

/* Parts that a budget looks up in saved reports. The names are stored, so they never change. */
#define PART_PLAYBACK "of which playback"
#define PART_CAPTURE "of which capture"
#define PART_PLAYBACK_TO_ADD "to add: playback"
#define PART_CAPTURE_TO_ADD "to add: capture of the microphone"

typedef enum {
    SOURCE_MEASURED,
    SOURCE_JACK,
    SOURCE_USER
} part_source;

typedef struct {
    const char *name;
    double seconds;
    part_source source;
} budget_part;

typedef struct {
    const char *method;
    double rate;   /* Hz; 0 where no audio is involved */
    size_t period; /* frames; 0 without JACK, and then xruns means nothing */
    size_t xruns;
    size_t series_count, part_count;
    latency_series series[MAX_SERIES];
    budget_part budget[MAX_BUDGET_PARTS];
    json_t *setup; /* texts and numbers that say what was measured; or NULL */
    bool has_sum;  /* the parts follow one another from motion to sound */
    size_t missing_count;
    const char *missing[MAX_BUDGET_PARTS]; /* what the sum leaves out */
} latency_report;

/* The texts must outlive the report. */
latency_series *report_add_series(latency_report *self, const char *name, const char *meaning,
                                  size_t capacity, vahd_error *error);
/* The series' median. */
void report_add_measured(latency_report *self, const char *name, const latency_series *series);
void report_add_reported(latency_report *self, const char *name, double seconds);
void report_add_part(latency_report *self, const char *name, double seconds, part_source source);
void report_add_missing(latency_report *self, const char *name);
/* These set a key of the set-up. The last sets the date and vahd's version. */
void report_note_text(latency_report *self, const char *key, const char *text);
void report_note_number(latency_report *self, const char *key, double number);
void report_stamp(latency_report *self);
void report_release(latency_report *self);

/* Ignores values beyond the capacity. */
void series_add(latency_series *self, double seconds);
/* By nearest rank, so always a value that occurred. The series must not be empty. */
double series_percentile(const latency_series *self, size_t percent);

typedef bool report_printer(const latency_report *self, FILE *stream, vahd_error *error);
report_printer report_print_text, report_print_json, report_print_csv;
