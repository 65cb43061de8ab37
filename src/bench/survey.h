/* A scene's CPU margin at each period size, in both modes. */
#pragma once

#include "bench/cpu_margin.h"
#include "scene/scene.h"

enum {
    SURVEY_SHORTEST = 32,
    SURVEY_PERIODS = 6, /* each twice the one before */
    SURVEY_MODES = 2
};

typedef struct {
    double rate;
    size_t block;   /* the only period to try; 0 for all */
    double seconds; /* for each */
} survey_options;

typedef struct {
    double rate;
    /* The costliest condition, and the next, which it is switched with; or "". */
    char condition[MAX_NAME + 1], partner[MAX_NAME + 1];
    size_t count;
    period_timing rows[SURVEY_PERIODS * SURVEY_MODES];
} survey;

/* Takes over `description`. */
bool survey_run(survey *self, scene *description, const survey_options *options, progress *listener,
                vahd_error *error);
