/* Makes the scene that played into a fresh stage, on a thread of its own: from the scene as it was
 * loaded, whatever its file says now. */
#pragma once

#include "daemon/controls.h"

#include <pthread.h>
#include <stdatomic.h>

/* Start from zeros. */
typedef struct {
    const controls *target;
    double rate;
    size_t block;
    pthread_t thread;
    bool is_running;
    atomic_bool is_done;

    /* The thread's, while it runs. */
    loaded_scene *made; /* NULL after a failure */
    scene_origin origin;
    vahd_error error;
} remake;

/* `target` must keep its stage until this is no longer busy. */
void remake_begin(remake *self, const controls *target, double rate, size_t block);
bool remake_is_busy(remake *self);
/* Waits for the thread, and frees what it made. */
void remake_clear(remake *self);

/* A number that changes when one of the scene's files does. */
uint64_t remake_stamp_files(const scene *plan);
