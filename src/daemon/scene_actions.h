/* The actions that bring a mixer to a scene. Each function adds them to a transaction. */
#pragma once

#include "daemon/controller.h"

/* For the first mixer: as the scene file says, but with the gains and mutes of `gains` unless that
 * is NULL. */
void scene_actions_start(transaction *next, loaded_scene *first, const run_state *gains);
/* For a new mixer that goes on after a gap: all as it was, and a fade-in. */
void scene_actions_resume(transaction *next, loaded_scene *loaded, size_t index);
/* From the scene that plays to `loaded`. A reload keeps condition, stimulus, place and levels as
 * far as it can; otherwise all is as the new scene says. What would make the old scene louder while
 * it is still heard is deferred. */
void scene_actions_change(transaction *next, loaded_scene *loaded, size_t index, bool is_reload);
void scene_actions_deferred(transaction *next);
