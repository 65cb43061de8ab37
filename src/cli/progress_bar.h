/* Progress on stderr: a bar on a terminal, occasional lines elsewhere, nothing for quick work. */
#pragma once

#include "core/error.h"
#include "core/progress.h"

progress *progress_bar(void);
/* Takes the bar off the screen, before other output. */
void progress_bar_clear(void);
/* A notice_function: does that, and prints the line on stderr after "vahd: ". */
void print_notice(const char *format, ...) PRINTF_LIKE(1);
