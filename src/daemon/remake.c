#include "daemon/remake.h"

#include "core/memory.h"
#include "daemon/scene_change.h"

#include <sys/stat.h>

uint64_t remake_stamp_files(const scene *plan)
{
    uint64_t stamp = 0;
    for (size_t i = 0; scene_file(plan, i); i++) {
        struct stat file = {0};
        stat(scene_file(plan, i), &file);
        const uint64_t marks[] = {file.st_dev, file.st_ino, (uint64_t)file.st_size,
                                  (uint64_t)file.st_ctim.tv_sec, (uint64_t)file.st_ctim.tv_nsec};
        for (size_t k = 0; k < COUNT_OF(marks); k++)
            stamp = (stamp ^ marks[k]) * 0x100000001b3; /* the prime of FNV */
    }
    return stamp;
}

static void *make(void *state)
{
    remake *self = state;
    const controls *target = self->target;
    const loaded_scene *present = target->loaded;
    /* A scene's text already holds the command line's settings. */
    ini_file *text = ini_file_copy(present->description->text, &self->error);
    scene *plan = text ? scene_from_ini(text, NULL, &self->error) : NULL;
    self->origin = (scene_origin){target->origin.index, remake_stamp_files(present->description)};
    if (plan)
        self->made = loaded_scene_load(plan, self->rate, self->block, present, NULL, &self->error);
    if (self->made && remake_stamp_files(present->description) != target->origin.files)
        self->origin.index = scene_change_log(target->changing, self->made->description);
    self->is_done = true;
    return NULL;
}

void remake_begin(remake *self, const controls *target, double rate, size_t block)
{
    remake_clear(self);
    self->target = target;
    self->rate = rate;
    self->block = block;
    self->is_done = false;
    error_set(&self->error, VAHD_FAILURE, "cannot start a thread for the load");
    self->is_running = pthread_create(&self->thread, NULL, make, self) == 0;
}

static void join(remake *self)
{
    if (self->is_running)
        pthread_join(self->thread, NULL);
    self->is_running = false;
}

bool remake_is_busy(remake *self)
{
    if (self->is_done)
        join(self);
    return self->is_running;
}

void remake_clear(remake *self)
{
    join(self);
    loaded_scene_free(self->made);
    self->made = NULL;
}
