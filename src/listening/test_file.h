/* A listening test as written: the sections that a test file adds to a scene. See
 * docs/listening/tests.md. */
#pragma once

#include "listening/order.h"
#include "listening/paradigms/adaptive_options.h"
#include "listening/test_pages.h"
#include "scene/scene.h"

#include <jansson.h>

enum {
    TEST_VERSION = 1,
    MAX_SLOTS = 26, /* conditions of an item */
    MAX_ATTRIBUTES = 64,
    MAX_PARTS = 64,
    MAX_ITEMS = 16384
};

typedef enum {
    PAIRS_PREFERENCE,
    PAIRS_ABX,
    PAIRS_BOTH
} pairs_task;

typedef enum {
    ON_FAULT_MARK,
    ON_FAULT_REPEAT
} fault_policy;

typedef enum {
    ON_CHANGE_WARN,
    ON_CHANGE_REFUSE
} on_change_mode;

typedef enum {
    ASK_AZIMUTH,
    ASK_ELEVATION,
    ASK_DISTANCE,
    ASK_KINDS
} question;

typedef struct {
    const char *name;     /* in the scene */
    const char *label;    /* in the results */
    size_t index;         /* in the scene, from 0 */
    const char *stimulus; /* the item's, or the one that the condition brings */
    bool tracking;
    double level;          /* of that stimulus at gains of 0 dB; known once the scene is loaded */
    double masker_level;   /* the same for the masker of an adaptive test */
    double seconds;        /* that an adaptive test allows for the stimulus */
    vahd_direction target; /* for localisation */
    bool is_signal;        /* yes-no: yes is the right answer */
    const char *role;      /* MUSHRA: as in the results; or NULL */
    /* MUSHRA's anchors: `stimulus` is `original` low-passed at this many Hz. Otherwise 0. */
    double low_pass;
    const char *original;
} test_condition;

/* What is the same for all buttons of a trial. */
typedef struct {
    char name[2 * MAX_NAME];
    size_t line;
    const char *stimulus, *reference_stimulus;
    const char *reference, *reference_label; /* a condition, as in test_condition; or NULL */
    const char *position;                    /* or NULL */
    bool has_own_stimuli;                    /* its conditions do not all play `stimulus` */
    test_condition reference_sound;          /* if there is a reference */
    size_t count;
    test_condition conditions[MAX_SLOTS];
    size_t input; /* the source that `direction` moves, from 1; 0 if none is moved */
    vahd_direction direction;
    double target_distance; /* or NaN */
    double seconds;         /* of its shortest stimulus; known once the scene is loaded */
} test_item;

typedef struct {
    const char *name;
    json_t *view;   /* its title and explanation */
    json_t *labels; /* of its scale */
} test_attribute;

/* In degrees. `from` is NaN where there is no limit. */
typedef struct {
    double from, to;
} angle_range;

/* One part of a test. The first stands for the whole, and a file without [part] has only that. */
typedef struct listening_test {
    const char *part;            /* its name, or NULL */
    size_t part_index;           /* from 0 */
    struct listening_test *next; /* or NULL */
    page_list pages;             /* of the whole test, in the first part */

    const struct paradigm *paradigm;
    adaptive_options adaptive;
    pairs_task task;
    fault_policy on_fault;
    order_kind order, attribute_order;
    size_t repetitions, familiarisation;
    int scale_min, scale_max;
    bool asks[ASK_KINDS];
    bool points;          /* the head gives the direction */
    bool anchors;         /* of MUSHRA */
    size_t max_plays;     /* of each hidden sound; 0 for no limit */
    double min_listening; /* seconds, after which a sound counts as heard */
    on_change_mode on_change;
    bool head_reset, restart, no_difference, comments;
    vahd_direction reference_direction;
    angle_range yaw_range, pitch_range;
    button_mode button;
    const char *language;
    json_t *wording, *labels, *letters;

    size_t item_count, attribute_count;
    test_item *items;
    test_attribute attributes[MAX_ATTRIBUTES];
    ini_file *text; /* what the strings above point into */
} listening_test;

/* Whether the scene's file has any of a test's sections. */
bool test_file_is_test(const scene *description);
/* A test with ABX trials gets `switch = gap` unless it has that key, because a crossfade can tell
 * whether two conditions are the same. The key goes into the scene's text too, and so into the log.
 * So do the stimuli of MUSHRA's anchors.
 * The scene must have been read with overrides, which give it a [scene] section. */
bool test_file_set_scene_defaults(scene *description, vahd_error *error);
/* The result does not point into `description`. */
listening_test *test_file_read(const scene *description, vahd_error *error);
/* Accepts NULL. */
void test_file_free(listening_test *self);
