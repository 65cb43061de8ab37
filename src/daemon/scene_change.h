/* Loads another scene on a thread of its own while the present one plays, and hands it over. All
 * of this is for the control thread. */
#pragma once

#include "daemon/controls.h"

typedef struct scene_change scene_change;

/* `target` holds the first scene. `overrides` may be NULL, and must outlive this. */
scene_change *scene_change_create(controls *target, const scene_overrides *overrides,
                                  bool may_connect, vahd_error *error);
/* Once no period runs. Waits for a load under way. Accepts NULL. */
void scene_change_free(scene_change *self);

bool scene_change_is_busy(const scene_change *self);
/* `name` is NULL for a reload. */
bool scene_change_check(const scene_change *self, const char *name, vahd_error *error);
/* The sender gets /vahd/ack once the new scene alone is heard, or /vahd/error. */
void scene_change_begin(scene_change *self, const char *name, const replier *sender);
/* Call it regularly, but not in a gap. */
void scene_change_advance(scene_change *self);
/* For each action that was sent: it wins over what the change would set later. */
void scene_change_overrule(scene_change *self, const event *action);
void scene_change_retire(scene_change *self, const event *report);
/* After a gap, the new mixer has only the new scene: a change that was under way is over. */
void scene_change_cut_short(scene_change *self);
/* Frees a stage, as soon as no load shares its files. */
void scene_change_discard(scene_change *self, loaded_scene *spent);
/* Gives a scene the next index, and keeps it in the log. Slow; for the threads that load. */
size_t scene_change_log(scene_change *self, const scene *plan);

/* Says the stage's notes, and gives it its ports. */
bool scene_make_ports(backend *server, const loaded_scene *loaded, bool may_connect,
                      vahd_error *error);

/* Tells the console of headphone filters that only a filter list asks for. */
void scene_note_headphones(const scene *plan);
