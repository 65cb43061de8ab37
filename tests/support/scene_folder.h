/* A temporary folder of sets and scenes. Any failure ends the program with its message. */
#pragma once

#include "mixer/event.h"
#include "scene/loaded_scene.h"

typedef struct {
    char path[1024];
    double rate;
    size_t block;
} scene_folder;

scene_folder scene_folder_create(double rate, size_t block);
void scene_folder_remove(const scene_folder *self);

/* samples: [taps][positions][EARS], with the positions spread evenly over the yaws. */
void scene_folder_add_set(const scene_folder *self, const char *name, const float *samples,
                          size_t positions, size_t taps);
/* `other` is as in loaded_scene_load. */
loaded_scene *scene_folder_load(const scene_folder *self, const char *text,
                                const loaded_scene *other);

/* For the event_sink of a mixer whose events nobody reads. */
static inline void ignore_event(event_sink *sink, const event *item)
{
    (void)sink, (void)item;
}
