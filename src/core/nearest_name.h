/* Finds the known name that a mistyped one was meant to be. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Insertions, deletions, changes and swaps of neighbours, ignoring case. */
size_t edit_distance(const char *a, const char *b);

/* Set `typed`, then offer each known name. `name` is the first that needs the fewest edits. */
typedef struct {
    const char *typed, *name;
} nearest_name;

/* Returns whether `candidate` is the nearest so far. */
bool nearest_name_offer(nearest_name *self, const char *candidate);
