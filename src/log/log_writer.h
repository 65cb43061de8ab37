/* The files of a log that grow during the run: the events and the live inputs. For one thread. */
#pragma once

#include "core/error.h"
#include "mixer/event.h"

/* Between two progress rows, up to the last of which a killed run can be replayed. */
#define LOG_PROGRESS_SECONDS 0.25

typedef struct {
    size_t frames;
    size_t channels; /* of the live inputs that are kept */
    bool has_signal; /* in any live input, kept or not */
} log_block;

typedef struct log_writer log_writer;

/* Keeps `folder`. */
log_writer *log_writer_open(const char *folder, vahd_error *error);
/* Syncs the files; removes them if they never got a REPORT_START. */
bool log_writer_close(log_writer *self, vahd_error *error);

bool log_writer_add_event(log_writer *self, const event *item, vahd_error *error);
/* After its events. samples: [frames][channels]. */
bool log_writer_add_block(log_writer *self, log_block block, const float *samples,
                          vahd_error *error);
/* Hands all that was added to the system, where it outlives the process. */
bool log_writer_flush(log_writer *self, vahd_error *error);
