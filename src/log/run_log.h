/* Writes the log of a run, on a thread of its own. See docs/running/log.md. */
#pragma once

#include "mixer/event.h"
#include "scene/scene.h"

typedef struct {
    const char *folder;
    bool with_inputs;       /* record the live inputs too */
    char *const *arguments; /* of the command, ending with NULL */
} run_log_options;

typedef struct run_log run_log;

/* Refuses a folder that already holds a log. */
run_log *run_log_open(const run_log_options *options, vahd_error *error);
/* Once the audio thread has stopped. Fails if the log is not whole. A log that never saw a
 * REPORT_START leaves nothing behind. Accepts NULL. */
bool run_log_close(run_log *self, vahd_error *error);
/* Keeps the scene and its files' checksums, ahead of the event that names `index`. Slow; for any
 * thread but the audio thread, one call at a time. A failure ends the log, not the run. */
void run_log_add_scene(run_log *self, size_t index, const scene *description);
/* The same for a file that /vahd/sound/load has read. */
void run_log_add_sound(run_log *self, size_t index, const char *path);
/* Why the log has stopped, or NULL while it goes on. Any thread. */
const char *run_log_failure(const run_log *self);

/* The rest is for the audio thread, or for another while that one is not running. Only a caller
 * that `may_wait` waits for the disk; otherwise the log ends where the disk falls behind. */

void run_log_put(run_log *self, const event *item, bool may_wait);
/* After each block's events: `frames` of it were played. live: [inputs][block]. `inputs` may grow
 * from one block to the next. */
void run_log_put_block(run_log *self, const float *const *live, size_t inputs, size_t frames,
                       bool may_wait);
