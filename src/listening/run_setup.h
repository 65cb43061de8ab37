/* The files and settings that decide what a run sounds like, in a form that can be compared: a JSON
 * object from the name of each to a pair of texts, the value to compare and the value to show. A
 * file's value is its checksum, so that its place does not matter. */
#pragma once

#include "scene/loaded_scene.h"

#include <jansson.h>

/* `arguments` are those of the command, ending with NULL. */
json_t *run_setup_of_scene(const loaded_scene *loaded, char *const *arguments, vahd_error *error);
/* Of the run that was logged there, from the same test file as `now`. NULL if the log does not
 * tell. */
json_t *run_setup_of_log(const char *folder, const scene *now, double rate, size_t block);
/* An object from the name of each difference to a sentence about it. */
json_t *run_setup_compare(json_t *before, json_t *now);

/* An option of the command that was logged in `folder`, or without one, of `arguments`. NaN if it
 * was not given. */
double run_option_number(const char *folder, char *const *arguments, const char *name);
