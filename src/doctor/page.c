#include "doctor/page.h"

#include "formats/output_file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

static const char opening[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n<title>vahd doctor</title>\n<style>\n"
    "body { font: 11pt/1.35 sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em }\n"
    "table { border-collapse: collapse; width: 100% }\n"
    "th, td { text-align: left; vertical-align: top; padding: .4em 1em .4em 0; "
    "border-top: 1px solid #ccc }\n"
    "th { white-space: nowrap } td:last-child, code, pre { overflow-wrap: anywhere }\n"
    "pre { white-space: pre-wrap } em { display: block }\n"
    ".pass { color: #17692f } .fail { color: #b3140c; font-weight: bold } .skipped { color: #666 "
    "}\n"
    "@media print { body { font-size: 9pt; margin: 0 } }\n"
    "</style>\n<h1>vahd doctor</h1>\n";

static void put_text(const char *text, FILE *stream)
{
    for (; *text; text++)
        if (*text == '<' || *text == '&')
            fputs(*text == '<' ? "&lt;" : "&amp;", stream);
        else
            fputc(*text, stream);
}

static void put_setup(char *const *arguments, FILE *stream)
{
    char date[64];
    struct tm local;
    strftime(date, sizeof date, "%F %R %z", localtime_r(&(time_t){time(NULL)}, &local));
    struct utsname system = {0};
    uname(&system);
    fprintf(stream, "<p>%s; vahd %s on %s ", date, VAHD_VERSION, system.sysname);
    put_text(system.release, stream);
    fprintf(stream, ", %s, %ld cores.<br>\n<code>vahd", system.machine,
            sysconf(_SC_NPROCESSORS_ONLN));
    for (; *arguments; arguments++) {
        fputc(' ', stream);
        put_text(*arguments, stream);
    }
    fputs("</code></p>\n", stream);
}

static void put_results(const checkup *report, FILE *stream)
{
    fprintf(stream, "<p><strong>%zu passed, %zu failed, %zu skipped.</strong></p>\n<table>\n",
            checkup_count(report, VERDICT_PASS), checkup_count(report, VERDICT_FAIL),
            checkup_count(report, VERDICT_SKIPPED));
    for (check_kind kind = 0; kind < CHECKS; kind++) {
        const check_result *result = &report->results[kind];
        const char *word = verdict_names[result->outcome];
        const bool is_made = *result->finding;
        fprintf(stream, "<tr><th>%s</th><td class=\"%s\">%s</td><td>", check_names[kind], word,
                word);
        put_text(is_made ? result->finding : "The command ended before this check.", stream);
        if (result->remedy || !is_made) {
            fputs(" <em>", stream);
            put_text(is_made ? result->remedy : "Run it again.", stream);
            fputs("</em>", stream);
        }
        fputs("</td></tr>\n", stream);
    }
    fputs("</table>\n", stream);
    if (*report->warnings) {
        fputs("<h2>Warnings about the filter sets</h2>\n<pre>", stream);
        put_text(report->warnings, stream);
        fputs("</pre>\n", stream);
    }
}

bool page_write(const char *path, const checkup *report, char *const *arguments, vahd_error *error)
{
    output_file *file = output_file_begin(path, error);
    if (!file)
        return false;
    FILE *stream = fopen(output_file_temporary_path(file), "w");
    if (stream) {
        fputs(opening, stream);
        put_setup(arguments, stream);
        put_results(report, stream);
    }
    const bool is_printed = stream && !ferror(stream);
    const bool is_written =
        (stream && fclose(stream) == 0 && is_printed) ||
        fail_system(error, "%s: cannot write: %s; check the disk", path, strerror(errno));
    return output_file_finish(file, is_written, error);
}
