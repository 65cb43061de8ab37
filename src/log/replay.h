/* Renders a logged run again, by applying its actions to a new mixer. */
#pragma once

#include "core/progress.h"
#include "log/logged_scene.h"

typedef struct {
    const char *folder, *output;
    file_folders moved;
    uint64_t start, end; /* the frames to write; an `end` of 0 is the end of the log */
} replay_job;

typedef struct {
    double seconds;    /* written */
    bool is_cut;       /* the log ends before the run did, or before the job's `end` */
    bool changes_rate; /* the output has the first rate throughout */
    char author[32];   /* the version of vahd that wrote the log */
} replay_result;

bool replay_render(const replay_job *job, progress *listener, replay_result *result,
                   vahd_error *error);
