/* The filter set: positions x inputs x 2 ears x taps, in the time domain. */
#pragma once

#include "core/ambisonic_convention.h"
#include "core/error.h"
#include "core/rotation.h"

enum {
    EAR_LEFT,
    EAR_RIGHT,
    EARS
};

enum {
    SET_MAX_TAPS = 1 << 26 /* in a file */
};

typedef enum {
    SET_ORIENTATIONS, /* a position is a head orientation; a fixed filter has one */
    SET_FREE_FIELD    /* a position is a source direction seen from the head; one input */
} set_kind;

typedef struct {
    set_kind kind;
    double rate; /* Hz */
    size_t positions, inputs, taps;
} set_shape;

typedef struct vahd_set {
    set_shape shape;
    angles *grid;        /* [positions], canonical */
    vector3 *places;     /* [positions]: where the listener is, in metres; NULL if always at one */
    float *samples;      /* [positions][inputs][EARS][taps] */
    char convention[64]; /* the file's kind, for people */
    char *headphones;    /* the path of the headphone filter that its list names; or NULL */
    /* Of a binaural decoder, whose inputs are AmbiX channels to be turned against the head; or 0.
     */
    size_t ambisonic_order;
    ambisonic_convention ambisonics; /* of those inputs, once it is made ready for playing */
    struct findings *findings;       /* of a set that a host of the library holds; or NULL */
    /* A shared tail: one position whose responses add to those of every position. It has at least
     * as many taps as they have. NULL unless the set was read with `keeps_late`. */
    struct vahd_set *late;
    size_t frontal; /* while the set is read: the position from which `late` comes */
} filter_set;

/* Silent, with every position at 0,0,0. */
filter_set *filter_set_create(set_shape shape, vahd_error *error);
/* A silent set of another shape, with the grid and the descriptions of `model`. The number of
 * positions must be the same. */
filter_set *filter_set_create_like(const filter_set *model, set_shape shape, vahd_error *error);
void filter_set_free(filter_set *set);
/* Gives the set a copy of `places`, [positions], which may be NULL. */
bool filter_set_copy_places(filter_set *set, const vector3 *places, vahd_error *error);

/* Gives the set a silent `late`. */
bool filter_set_create_late(filter_set *set, size_t taps, vahd_error *error);
/* The same filters without a `late`. Always frees `set`, unless it returns it. */
filter_set *filter_set_join_late(filter_set *set, vahd_error *error);

/* The length of its filters, with the shared tail. */
static inline size_t filter_set_taps(const filter_set *set)
{
    return set->late && set->late->shape.taps > set->shape.taps ? set->late->shape.taps
                                                                : set->shape.taps;
}

/* Gives back the memory of the positions before `end`, of which those before `first` have been
 * given back already. Whoever turns a set into something else calls this as it goes, so that a
 * large set is never in memory twice. */
void filter_set_discard(filter_set *set, size_t first, size_t end);

/* Positions that belong to one place of the listener have exactly the same coordinates. */
static inline bool is_same_place(vector3 a, vector3 b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static inline bool filter_set_share_place(const filter_set *set, size_t a, size_t b)
{
    return !set->places || is_same_place(set->places[a], set->places[b]);
}

typedef enum {
    GRID_YAW,
    GRID_PITCH,
    GRID_AXES
} grid_axis;

/* The nearest position that differs in this angle alone, at the same place; of two, that with the
 * larger angle. `position` itself if there is none. */
size_t filter_set_neighbour(const filter_set *set, size_t position, grid_axis axis);

static inline float *filter_set_response(const filter_set *set, size_t position, size_t input,
                                         size_t ear)
{
    return set->samples + ((position * set->shape.inputs + input) * EARS + ear) * set->shape.taps;
}
