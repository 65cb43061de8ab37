#include "doctor/checkup.h"

#include <ctype.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

const char *const check_names[CHECKS] = {"Real-time rights", "Audio server",  "Lost periods",
                                         "Left and right",   "Tracker rate",  "Tracker jitter",
                                         "Tracker drift",    "Tracker signs", "Quarter turn",
                                         "Calibration",      "Latency"};
const char *const verdict_names[VERDICTS] = {"skipped", "pass", "fail"};

void checkup_note(checkup *self, check_kind kind, verdict outcome, const char *remedy,
                  const char *format, ...)
{
    check_result *result = &self->results[kind];
    *result = (check_result){outcome, .remedy = outcome == VERDICT_PASS ? NULL : remedy};
    va_list values;
    va_start(values, format);
    vsnprintf(result->finding, sizeof result->finding, format, values);
    va_end(values);
    if (isatty(STDOUT_FILENO))
        fputs("\r\033[K", stdout); /* over the status line */
    printf("%-8s %s: %s\n", verdict_names[outcome], check_names[kind], result->finding);
    if (result->remedy)
        printf("%-8s %s\n", "", result->remedy);
    fflush(stdout);
}

void checkup_skip(checkup *self, check_kind first, check_kind last, const char *cause,
                  const char *remedy)
{
    for (check_kind kind = first; kind <= last; kind++)
        checkup_note(self, kind, VERDICT_SKIPPED, remedy, "%s", cause);
}

void checkup_decline(checkup *self, check_kind first, check_kind last)
{
    checkup_skip(self, first, last, "The request was skipped.",
                 "Run 'vahd doctor' at a terminal, and follow its requests.");
}

size_t checkup_count(const checkup *self, verdict outcome)
{
    size_t count = 0;
    for (check_kind kind = 0; kind < CHECKS; kind++)
        count += self->results[kind].outcome == outcome;
    return count;
}

static bool is_stop_pending(void)
{
    sigset_t set;
    sigpending(&set);
    return sigismember(&set, SIGINT) || sigismember(&set, SIGTERM) || sigismember(&set, SIGHUP);
}

static bool read_key(char *key)
{
    while (!is_stop_pending())
        if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 50) > 0)
            return read(STDIN_FILENO, key, 1) == 1;
    return false;
}

bool ask(typed_line *answer, const char *format, ...)
{
    char request[400];
    va_list values;
    va_start(values, format);
    vsnprintf(request, sizeof request, format, values);
    va_end(values);
    /* An impatient Enter during a measurement must not start the next sound. */
    tcflush(STDIN_FILENO, TCIFLUSH);
    printf("\n> %s\n", request);
    fflush(stdout);
    typed_line line = {""};
    size_t length = 0;
    for (char key = 0; key != '\n';) {
        if (!read_key(&key))
            return false;
        if (!isspace((unsigned char)key) && length + 1 < sizeof line.text)
            line.text[length++] = (char)tolower((unsigned char)key);
    }
    if (answer)
        *answer = line;
    return strcmp(line.text, "s") != 0 && strcmp(line.text, "skip") != 0;
}
