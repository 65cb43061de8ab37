/* Finds a trial of a listening test by its markers, "trial N start" and "trial N end". */
#pragma once

#include "log/log_folder.h"

#include <stdint.h>

typedef struct {
    log_path log;
    uint64_t start, end; /* frames of that log */
    size_t answers;      /* how often the trial was answered; the above are of the last time */
} logged_trial;

/* `folder` is a log, or a participant's folder with log-1, log-2 and so on. `number` is from 1. */
bool logged_trial_find(const char *folder, size_t number, logged_trial *found, vahd_error *error);
