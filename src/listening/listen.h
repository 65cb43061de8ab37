/* `vahd listen`: the daemon, the pages and the results of one subject. */
#pragma once

#include "daemon/daemon.h"
#include "listening/subject_folder.h"

typedef struct {
    subject_request who;
    size_t http_port;
} listen_options;

/* Takes over `description`, and returns when the daemon ends. */
bool listen_run(const listen_options *options, daemon_options daemon, scene *description,
                progress *listener, vahd_error *error);
/* For a scene with a test's sections: all that listen_run would check of them. */
bool listen_check(const loaded_scene *loaded, size_t *trials, bool *is_upper_bound,
                  vahd_error *error);
