/* What a running command writes to stderr: notes, and on a terminal one status line below them. */
#pragma once

#include "core/error.h"

void console_note(const char *format, ...) PRINTF_LIKE(1);
/* Replaces the status line. Does nothing unless stderr is a terminal that is taking output. */
void console_status(const char *format, ...) PRINTF_LIKE(1);
void console_clear(void);
