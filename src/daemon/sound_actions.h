/* The actions that start, stop and set the sounds beside the selected stimulus. Stimuli count from
 * 0. `due` is the frame of a time tag, or 0 for the first frame of the block in which they act. */
#pragma once

#include "daemon/controller.h"

bool sound_actions_play(transaction *next, size_t stimulus, uint64_t due, double seconds,
                        vahd_error *error);
void sound_actions_stop(transaction *next, size_t stimulus, uint64_t due);
/* `value` is a level if `is_level`, else a gain in dB. */
bool sound_actions_set(transaction *next, size_t stimulus, double value, bool is_level,
                       vahd_error *error);
bool sound_actions_load(transaction *next, const loaded_sound *file, const char *path,
                        vahd_error *error);

/* After an ACTION_SCENE, which stops every sound. A reload keeps their gains by name. */
void sound_actions_change_scene(transaction *next, bool is_reload);
/* When a gap begins: every sound ends. */
void sound_actions_cut(controller *target);
/* After a gap. Loaded files no longer fit once the rate or the scene's files have changed. */
void sound_actions_drop_files(transaction *next);
/* After a reload or a gap: starts the loops that it stopped, or warns why not. */
void sound_actions_resume(controller *target);
