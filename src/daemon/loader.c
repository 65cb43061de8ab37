#include "daemon/loader.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "core/ring.h"
#include "core/thread.h"
#include "daemon/scene_root.h"

#include <semaphore.h>
#include <stdlib.h>

enum {
    RESERVED = 16, /* one load, and the few scenes that can exist at a time */
    QUEUE = 64
};

/* What to free; with neither, the load. */
typedef struct {
    loaded_scene *loaded;
    loaded_sound *file;
} task;

struct loader {
    const scene_overrides *overrides;
    run_log *log;
    scene_root *root;
    size_t logged, logged_sounds; /* so far */
    ring *tasks;
    sem_t waiting; /* counts the tasks; one more ends the thread */
    pthread_t thread;
    bool has_thread, is_busy;
    progress watch;
    load_result result; /* the thread's, from loader_start until `is_done` */
    atomic_bool is_done;
};

static scene *read_scene(const loader *self, const load_job *job, vahd_error *error)
{
    const scene *was = job->present->description;
    if (job->kind == LOAD_SAME) {
        /* A scene's text already holds the command line's settings. */
        ini_file *text = ini_file_copy(was->text, error);
        return text ? scene_from_ini(text, NULL, error) : NULL;
    }
    char *named = NULL;
    if (job->kind == LOAD_NAMED && !(named = scene_root_find(self->root, job->name, error)))
        return NULL;
    const char *path = named ? named : was->path;
    scene *next = !path || scene_root_check_file(self->root, path, error)
                      ? scene_read(path, self->overrides, error)
                      : NULL;
    free(named);
    if (!next || scene_root_check(self->root, next, error))
        return next;
    scene_free(next);
    return NULL;
}

static void load(loader *self, load_result *result)
{
    const load_job *job = &result->job;
    const scene *was = job->present->description;
    if (job->kind == LOAD_SAME && (result->stamp = scene_stamp_files(was)) == job->failed_stamp)
        return;
    scene *next = read_scene(self, job, &result->error);
    if (!next || !(result->loaded = loaded_scene_load(next, job->rate, job->block, job->present,
                                                      &self->watch, &result->error)))
        return;
    if (self->watch.is_cancelled ||
        (job->kind == LOAD_SAME && scene_stamp_files(was) == job->present->file_stamp))
        return;
    result->index = ++self->logged;
    if (self->log)
        run_log_add_scene(self->log, result->index, next);
}

static void load_sound(loader *self, load_result *result)
{
    const load_job *job = &result->job;
    char *path = scene_root_find(self->root, job->name, &result->error);
    if (path && (result->file = loaded_sound_open(job->present, job->stimulus, path, &self->watch,
                                                  &result->error))) {
        result->file->number = ++self->logged_sounds;
        if (self->log)
            run_log_add_sound(self->log, result->file->number - 1, path);
    }
    free(path);
}

static void *work(void *context)
{
    loader *self = context;
    parallel_stay_in_background();
    for (task spent;;) {
        while (sem_wait(&self->waiting) != 0)
            continue;
        if (!ring_read(self->tasks, &spent, 1))
            return NULL;
        if (spent.loaded || spent.file) {
            loaded_scene_free(spent.loaded);
            loaded_sound_free(spent.file);
        } else {
            (self->result.job.kind == LOAD_SOUND ? load_sound : load)(self, &self->result);
            self->is_done = true;
        }
    }
}

static void add_task(loader *self, task next)
{
    if (ring_write(self->tasks, &next, 1))
        sem_post(&self->waiting);
}

loader *loader_open(const scene *first, const scene_overrides *overrides, run_log *log,
                    vahd_error *error)
{
    loader *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->overrides = overrides;
    self->log = log;
    sem_init(&self->waiting, 0, 0);
    if ((self->root = scene_root_create(first, error)) &&
        (self->tasks = ring_create(QUEUE, sizeof(task), error)) &&
        (self->has_thread = thread_start(&self->thread, "vahd-loader", work, self, error)))
        return self;
    loader_close(self);
    return NULL;
}

void loader_close(loader *self)
{
    if (!self)
        return;
    loader_cancel(self);
    sem_post(&self->waiting);
    if (self->has_thread)
        pthread_join(self->thread, NULL);
    if (self->is_busy) {
        loaded_scene_free(self->result.loaded);
        loaded_sound_free(self->result.file);
    }
    sem_destroy(&self->waiting);
    ring_free(self->tasks);
    scene_root_free(self->root);
    free(self);
}

bool loader_is_busy(loader *self)
{
    if (self->is_busy && self->watch.is_cancelled && self->is_done) {
        loader_discard(self, self->result.loaded);
        if (self->result.file)
            add_task(self, (task){.file = self->result.file});
        self->is_busy = false;
    }
    return self->is_busy;
}

void loader_start(loader *self, load_job job)
{
    self->result = (load_result){.job = job};
    self->is_done = self->watch.is_cancelled = false;
    self->is_busy = true;
    add_task(self, (task){0});
}

void loader_cancel(loader *self)
{
    self->watch.is_cancelled = true;
}

bool loader_peek(const loader *self, load_result *result)
{
    if (!self->is_busy || !self->is_done || self->watch.is_cancelled)
        return false;
    *result = self->result;
    return true;
}

bool loader_take(loader *self, load_result *result)
{
    if (!loader_peek(self, result))
        return false;
    self->is_busy = false;
    return true;
}

void loader_discard(loader *self, loaded_scene *spent)
{
    if (spent)
        add_task(self, (task){.loaded = spent});
}

bool loader_discard_sound(loader *self, loaded_sound *spent)
{
    if (ring_space(self->tasks) <= RESERVED)
        return false;
    add_task(self, (task){.file = spent});
    return true;
}
