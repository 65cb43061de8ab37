/* A scene as written: conditions and stimuli, from a file, the command line or both. */
#pragma once

#include "scene/condition.h"
#include "scene/noise.h"
#include "scene/overrides.h"
#include "scene/room_keys.h"

#include <stdint.h>

enum {
    MAX_CONDITIONS = 4096,
    MAX_STIMULI = 4096,
    MAX_SECTIONS = 16384,
    MAX_SPEAKERS = 256,
    MAX_TRACKER_DELAY = 1000, /* ms */
    MAX_NAME = 200            /* bytes */
};

typedef struct {
    size_t count;
    size_t numbers[MAX_SPEAKERS]; /* from 1 */
} speaker_list;

typedef struct {
    const char *name;
    size_t line;
    condition_options rendering; /* its set has no path in a loudspeaker condition */
    bool has_list_headphones;    /* its headphone filter is the one that its filter list names */
    room_keys room;
    bool tracking;
    double tracker_delay;  /* ms */
    size_t first_input;    /* from 1; 0 if not given, when it must take all the scene's inputs */
    speaker_list speakers; /* a loudspeaker condition: the port of each input */
    const char *equaliser; /* for those: a path, or NULL */
    const char *reference_name;
    size_t reference;     /* the condition that the button leads to, from 1; or 0 */
    const char *stimulus; /* what it plays in a test in place of the item's; or NULL */
    /* Of a copy, else NULL; see condition_copies.h. The conditions of a group are equally loud,
     * each with the stimulus that it is matched on. */
    const char *copy_of, *match_group, *match_on;
} scene_condition;

static inline const char *scene_condition_written_name(const scene_condition *self)
{
    return self->copy_of ? self->copy_of : self->name;
}

typedef enum {
    NOISE_PINK,
    NOISE_WHITE,
    NOISE_SHAPED
} noise_colour;

typedef struct {
    const char *name;
    size_t line;
    const char *file; /* NULL for a generated sound */
    double tone;      /* Hz; 0 for anything else */
    noise_colour noise;
    const char *spectrum; /* of shaped noise: the name of a stimulus or of a group */
    frequency_band band;  /* zeros if not given */
    double duration;      /* seconds; 0 for a file and for pink bursts */
    size_t seed;
    bool is_fresh;
    double burst, gap; /* of pink bursts, in seconds */
    size_t bursts;
    double gain;     /* dB */
    double ramp;     /* seconds, at its start and its end */
    double low_pass; /* Hz; 0 for none */
    bool is_added;   /* by a listening test, after those of the file */
    bool loop;
    double trigger;     /* the value of its pulse; 0 for none */
    size_t first_input; /* from 1; 0 if not given, when it must fill all the scene's inputs */
} scene_stimulus;

static inline bool scene_stimulus_is_bursts(const scene_stimulus *self)
{
    return !self->file && self->duration == 0;
}

typedef enum {
    BUTTON_REPORT,
    BUTTON_HOLD,
    BUTTON_TOGGLE,
    BUTTON_RESET
} button_mode;

typedef enum {
    SWITCH_CROSSFADE,
    SWITCH_GAP
} switch_mode;

typedef struct {
    char *path;         /* absolute; NULL for a scene from the command line alone */
    const char *folder; /* of the file, resolved; or NULL */
    size_t condition_count, stimulus_count;
    scene_condition *conditions;
    scene_stimulus *stimuli;
    condition_options rendering; /* what [scene] sets for all conditions */

    const char *first_stimulus_name;
    size_t first_stimulus; /* selected at the start, from 1; 0 for the live inputs */
    bool autoplay;         /* live inputs always play from the start */
    size_t switch_fade;    /* frames */
    switch_mode switching;
    button_mode button;
    double master_gain; /* dB, at the start */
    double ceiling;     /* dB re full scale, peak; at most 0 */
    double calibration; /* dB SPL of a full-scale sine at the headphones; NaN if not given */
    double speaker_calibration; /* the same from one loudspeaker; `calibration` if not given */
    /* In dB SPL with a calibration, else in dB re a full-scale sine. NaN if not given. */
    double level, max_level;
    bool match_loudness, match_within_items;
    /* JACK ports, separated by commas; or NULL. */
    const char *connect_inputs, *connect_headphones, *connect_speakers;

    size_t list_count;
    filter_list **lists;     /* what the conditions' sets point to */
    vahd_error list_failure; /* of the first list that could not be read; for loaded_scene_load to
                                report */
    size_t file_count;
    const char **files;
    ini_file *text; /* what the strings above point into */
} scene;

/* `path` or `overrides` may be NULL. Of the files that it names, reads only filter lists. */
scene *scene_read(const char *path, const scene_overrides *overrides, vahd_error *error);
/* The same from a file in memory, which it takes over, also on failure. */
scene *scene_from_ini(ini_file *file, const scene_overrides *overrides, vahd_error *error);
/* Accepts NULL. */
void scene_free(scene *self);
/* A scene file that reads back as the same scene from any folder, with no overrides. Release it
 * with free(). */
char *scene_format(const scene *self, vahd_error *error);
/* From 0; the number of stimuli if there is none of that name. */
size_t scene_stimulus_index(const scene *self, const char *name);
/* Appends a copy of the stimulus `original` with a `low-pass` at `edge`, unless it is there. */
bool scene_add_low_passed(scene *self, const char *original, const char *name, double edge,
                          vahd_error *error);
/* Each file that it or one of its filter lists names, once; NULL past the last. */
const char *scene_file(const scene *self, size_t index);

/* A number, never 0, that changes when one of those files does. */
uint64_t scene_stamp_files(const scene *self);
