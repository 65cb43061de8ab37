/* The actions that bring a mixer to a scene. */
#pragma once

#include "daemon/controls.h"

enum {
    MAX_SCENE_ACTIONS = 4 * MAX_INPUTS + 16
};

typedef struct {
    size_t count;
    event items[MAX_SCENE_ACTIONS];
} action_list;

/* For a new mixer: as the scene file says. */
void scene_actions_start(const scene *plan, action_list *actions);
/* For a new mixer that goes on after a gap: all as it was, and a fade-in. */
void scene_actions_resume(const controls *present, action_list *actions);
/* From the scene that plays to `next`. A reload keeps condition, stimulus, place and levels as far
 * as it can; otherwise all is as `next` says. What would make the old scene louder while it is
 * still heard goes into `later`. */
void scene_actions_change(const controls *present, loaded_scene *next, size_t index, bool is_reload,
                          action_list *actions, action_list *later);
/* The `home` of run_state after a reload to `plan`. */
size_t scene_actions_kept_home(const controls *present, const scene *plan);
