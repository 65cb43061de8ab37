/* How long work tells the user something that does not stop it. */
#pragma once

#include "core/error.h"

/* One line, without its end. */
typedef void notice_function(const char *format, ...) PRINTF_LIKE(1);
