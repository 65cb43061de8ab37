#include "cli/progress_bar.h"

#include "core/clock.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum {
    BAR_WIDTH = 30
};

/* Seconds before the first report, and between reports. */
static const double TERMINAL_INTERVAL = 0.2, LOG_INTERVAL = 10;

static struct {
    progress listener;
    bool on_terminal, on_screen;
    double last_shown; /* seconds */
} bar;

static void show(progress *self, const char *stage, double fraction)
{
    (void)self;
    const double now = clock_seconds();
    if (now - bar.last_shown < (bar.on_terminal ? TERMINAL_INTERVAL : LOG_INTERVAL))
        return;
    bar.last_shown = now;
    const int percent = (int)(100 * fmin(fmax(fraction, 0), 1));
    if (!bar.on_terminal) {
        fprintf(stderr, "%s: %d %%\n", stage, percent);
        return;
    }
    char cells[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        cells[i] = i < percent * BAR_WIDTH / 100 ? '#' : '.';
    fprintf(stderr, "\r[%s] %3d %% %.40s\033[K", cells, percent, stage);
    bar.on_screen = true;
}

progress *progress_bar(void)
{
    bar.listener.report = show;
    bar.on_terminal = isatty(STDERR_FILENO);
    bar.last_shown = clock_seconds();
    return &bar.listener;
}

void progress_bar_clear(void)
{
    if (bar.on_screen)
        fputs("\r\033[K", stderr);
    bar.on_screen = false;
}

void print_notice(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    progress_bar_clear();
    fputs("vahd: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}
