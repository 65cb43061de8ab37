/* The one background thread that loads scenes and frees them, in the order in which it is asked to.
 * So a scene may be discarded while a load still shares its files. For the control thread. */
#pragma once

#include "log/run_log.h"
#include "scene/loaded_sound.h"

typedef struct {
    enum {
        LOAD_NAMED,  /* the scene file `name`, under the first scene's folder */
        LOAD_REREAD, /* the file of `present`, as it is now */
        LOAD_SOUND,  /* the sound file `name`, under that folder too, for a `stimulus` of `present`
                      */
        LOAD_SAME    /* `present` as it was loaded, whatever its file says now */
    } kind;
    const char *name; /* it must last until the result is taken */
    const loaded_scene *present;
    double rate;
    size_t block;
    /* Do not try while scene_stamp_files gives this: it has failed with them. Or 0. */
    uint64_t failed_stamp;
    size_t stimulus;
} load_job;

typedef struct {
    load_job job;
    loaded_scene *loaded; /* NULL after a failure */
    size_t index;         /* in the log; 0 if it is `present` with the same files */
    uint64_t stamp;       /* of the files, for LOAD_SAME */
    vahd_error error;
    loaded_sound *file; /* for LOAD_SOUND, in place of `loaded` */
} load_result;

typedef struct loader loader;

/* `overrides` and `log` may be NULL, and must outlive it. */
loader *loader_open(const scene *first, const scene_overrides *overrides, run_log *log,
                    vahd_error *error);
/* Cancels, and waits for the thread. Accepts NULL. */
void loader_close(loader *self);

/* From loader_start until the result is taken, or a cancelled load has ended. */
bool loader_is_busy(loader *self);
/* Only when it is not busy. */
void loader_start(loader *self, load_job job);
/* The load ends early, and gives no result. */
void loader_cancel(loader *self);
bool loader_take(loader *self, load_result *result);
/* The same, but the result stays the loader's. */
bool loader_peek(const loader *self, load_result *result);
/* Accepts NULL. */
void loader_discard(loader *self, loaded_scene *spent);
/* False if too many are waiting to be freed; try again later. */
bool loader_discard_sound(loader *self, loaded_sound *spent);
