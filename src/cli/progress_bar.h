/* Progress on stderr: a bar on a terminal, occasional lines elsewhere, nothing for quick work. */
#pragma once

#include "core/progress.h"
#include "design/notice.h"

progress *progress_bar(void);
/* Takes the bar off the screen, before other output. */
void progress_bar_clear(void);
/* Does that, and prints the line on stderr after "vahd: ". */
notice_function print_notice;
