/* A scene's settings on the command line. They are kept as text and written into the scene's file
 * in memory, so that they mean what they would mean there, in every scene that a run loads. */
#pragma once

#include "text/ini_file.h"

typedef struct scene_overrides scene_overrides;

scene_overrides *scene_overrides_create(vahd_error *error);
/* Accepts NULL. */
void scene_overrides_free(scene_overrides *self);
/* Whether --filters or another option of one condition was given. */
bool scene_overrides_have_condition(const scene_overrides *self);
/* What --subject gave, or NULL. */
const char *scene_overrides_subject(const scene_overrides *self);
/* --subject, --filters and the rest of one condition, --play, --loop and the keys of [scene]. */
setting_group scene_overrides_group(scene_overrides *self);
bool scene_overrides_apply(const scene_overrides *self, ini_file *file, vahd_error *error);
