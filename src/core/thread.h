/* Threads that leave signals to the thread that handles them. */
#pragma once

#include "core/error.h"

#include <pthread.h>

/* Starts it with every signal blocked. */
bool thread_start(pthread_t *thread, void *(*run)(void *), void *context, vahd_error *error);
