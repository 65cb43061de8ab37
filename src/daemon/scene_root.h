/* Which files a command from the network may have loaded: those under the first scene's folder,
 * that scene, and those that it named itself. Links are followed before judging. */
#pragma once

#include "scene/scene.h"

typedef struct scene_root scene_root;

scene_root *scene_root_create(const scene *first, vahd_error *error);
void scene_root_free(scene_root *self);

/* The scene file `name`, relative to the folder. Release it with free(). */
char *scene_root_find(const scene_root *self, const char *name, vahd_error *error);
/* For a scene file that is read again: it may have become a link since. */
bool scene_root_check_file(const scene_root *self, const char *path, vahd_error *error);
/* The files that `description` names. */
bool scene_root_check(const scene_root *self, const scene *description, vahd_error *error);
