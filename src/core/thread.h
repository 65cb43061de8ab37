/* Threads that leave signals to the thread that handles them. */
#pragma once

#include "core/error.h"

#include <pthread.h>

/* Starts it with every signal blocked. `top -H` shows the name, of up to 15 characters. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context,
                  vahd_error *error);
