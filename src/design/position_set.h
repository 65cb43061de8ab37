/* Sets over listener positions, from any method that makes the set of one position. */
#pragma once

#include "core/filter_set.h"
#include "core/setting.h"

enum {
    MAX_POSITIONS = 1024
};

typedef struct {
    size_t count;
    vector3 places[MAX_POSITIONS]; /* metres */
} position_list;

/* Adds X,Y,Z to a position_list. Each of the three may be FROM:STEP:TO, and x varies fastest. */
setting_parser parse_position_list;

/* Fails if a reader of the set would take two of the positions for one. */
bool position_list_check(const position_list *list, vahd_error *error);

/* The set at the position with this index. Every position's set has the same shape. */
typedef filter_set *position_maker(void *context, size_t index, vahd_error *error);

/* The sets of all positions in one, with their samples unchanged, so that levels and delays between
 * positions are kept. A single position gives an ordinary set. */
filter_set *position_set_make(const position_list *list, position_maker *make, void *context,
                              vahd_error *error);
