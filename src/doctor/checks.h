/* The checks. Each notes its results in `report`, whatever goes wrong. */
#pragma once

#include "doctor/checkup.h"
#include "doctor/doctor.h"

/* Of a scene; see scene.h for the units. */
typedef struct {
    char *ports; /* NULL for the first two playback ports */
    double calibration, max_level, ceiling;
} headphone_setup;

/* If `has_client`, an active JACK client of ours must be running in real time. */
void check_rights(checkup *report, bool has_client);
/* True if there is a server. */
bool check_server(checkup *report);
/* Takes over `description`. Checks the rights too, if the scene loads. False if the user ended it
 * with a signal. */
bool check_load(checkup *report, const doctor_options *options, scene *description,
                progress *listener);
void check_ears(checkup *report, const headphone_setup *setup);
void check_tracker(checkup *report, const doctor_options *options);
void check_calibration(checkup *report, const headphone_setup *setup);
void check_latency(checkup *report, const headphone_setup *setup, const port_loop *through);
