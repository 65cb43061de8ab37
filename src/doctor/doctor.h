/* `vahd doctor`: the checks of docs/start/doctor.md, one after another, and their page. */
#pragma once

#include "daemon/daemon.h"
#include "latency/probe.h"

typedef struct {
    const char *page;  /* its path */
    double seconds;    /* under load, and again with the tracker at rest */
    port_loop through; /* empty names for none */
    daemon_options run;
    bool has_scene; /* else the description has only the settings of [scene] */
} doctor_options;

/* Takes over `description`. Fails if a check does, or if the page cannot be written. */
bool doctor_run(const doctor_options *options, scene *description, progress *listener,
                vahd_error *error);
