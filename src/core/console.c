#include "core/console.h"

#include "core/output_relay.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static atomic_bool status_is_shown;

void console_clear(void)
{
    if (status_is_shown)
        fputs("\r\033[K", stderr);
    status_is_shown = false;
}

void console_note(const char *format, ...)
{
    char text[1200];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    /* Over the status line or a progress bar. */
    fprintf(stderr, "%svahd: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", text);
    status_is_shown = false;
}

void console_status(const char *format, ...)
{
    if (!isatty(STDERR_FILENO) || output_relay_is_behind())
        return;
    char text[256];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    /* A line that wraps could not be replaced. */
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    fprintf(stderr, "\r%.*s\033[K", size.ws_col ? size.ws_col - 1 : (int)sizeof text, text);
    status_is_shown = true;
}
