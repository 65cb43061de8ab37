/* Predicts the level of what would play, and judges it: against `max-level`, which refuses, and
 * against the limiter and a level that is safe to hear, which warn. */
#pragma once

#include "scene/loaded_scene.h"

/* In dB SPL. Without `max-level`, anything louder earns a warning. */
#define SAFE_LEVEL 85.0
/* In dB. A greater rise in one step earns a warning. */
#define SUDDEN_RISE 15.0

/* What would play, with the head ahead. */
typedef struct {
    const loaded_scene *loaded;
    size_t condition;
    size_t stimulus; /* from 1; 0 for the live inputs */
    double gain;     /* dB: the master gain and the source gain */
} level_setting;

typedef struct warning_sink {
    void (*warn)(struct warning_sink *self, const char *text);
} warning_sink;

/* "dB SPL" with a calibration, else "dBFS". */
const char *level_unit(const scene *description);
/* What turns dB re a full-scale sine into that unit. */
double level_offset(const scene *description, bool on_loudspeakers);
/* In that unit. NaN for the live inputs, and where nothing is heard. */
double level_predict(level_setting playing);
/* The same with the listener at `min-distance`, where sources have a distance. */
double level_predict_nearest(level_setting playing);
/* With which a scene starts. */
level_setting level_setting_at_start(const loaded_scene *loaded);

/* Fails if the setting passes the scene's `max-level`. */
bool level_check(level_setting playing, vahd_error *error);
/* Warns of each risk that is greater than it was `before`. */
void level_warn_of_change(level_setting before, level_setting after, warning_sink *sink);
/* Warns of the worst pair of stimulus and condition for each risk, at this master gain. */
void level_warn_of_scene(const loaded_scene *loaded, double gain, warning_sink *sink);
void level_warn(warning_sink *sink, const char *format, ...) PRINTF_LIKE(2);
