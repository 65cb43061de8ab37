/* Lets one thread sleep until others have work for it. */
#pragma once

#include "core/error.h"

typedef struct wakeup wakeup;

wakeup *wakeup_create(vahd_error *error);
void wakeup_free(wakeup *self);

/* For any thread, once the work is there. It is at most a sem_post, so the audio thread may call
 * it. Signals that the sleeper has not taken yet count as one. */
void wakeup_signal(wakeup *self);

/* Takes a signal, or returns false after that many seconds. The sleeper then looks for work. */
bool wakeup_wait(wakeup *self, double seconds);
/* For a sleeper that polls instead: an eventfd, which it reads and does not close; or -1. The audio
 * thread may not write to one, so a thread of the wakeup's own passes the signals on. Call once. */
int wakeup_open_descriptor(wakeup *self, vahd_error *error);
