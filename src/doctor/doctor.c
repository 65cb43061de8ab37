#include "doctor/doctor.h"

#include "checks/load_warnings.h"
#include "core/memory.h"
#include "doctor/checks.h"
#include "doctor/page.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void keep_warning(void *context, const char *path, const finding *item)
{
    checkup *report = context;
    const size_t used = strlen(report->warnings);
    if (item->is_warning)
        snprintf(report->warnings + used, sizeof report->warnings - used, "%s: %s\n", path,
                 item->text);
    if (strcmp(item->code, "mirrored") == 0)
        snprintf(report->mirrored_set, sizeof report->mirrored_set, "%.400s: %s", path, item->text);
}

/* After each step, so that Ctrl-C leaves a page of what was done. */
static bool save(const checkup *report, const doctor_options *options, vahd_error *error)
{
    return page_write(options->page, report, options->run.arguments, error);
}

/* Takes over `description`. */
static bool run_checks(checkup *report, const doctor_options *options, scene *description,
                       const headphone_setup *headphones, progress *listener, vahd_error *error)
{
    static const char no_server[] = "There is no server.", start_it[] = "Start the server.";
    const bool has_server = check_server(report);
    save(report, options, NULL);
    if (has_server && options->has_scene) {
        load_warnings_copy_to(keep_warning, report);
        const bool goes_on = check_load(report, options, description, listener);
        load_warnings_copy_to(NULL, NULL);
        if (!goes_on)
            return save(report, options, error) &&
                   fail_system(error, "stopped; the results so far are in %s", options->page);
    } else {
        scene_free(description);
        checkup_skip(report, CHECK_LOAD, CHECK_LOAD, has_server ? "No scene was named." : no_server,
                     has_server ? "Give your study's SCENE.ini, or --filters." : start_it);
    }
    if (!*report->results[CHECK_RIGHTS].finding)
        check_rights(report, false);
    save(report, options, NULL);
    if (has_server)
        check_ears(report, headphones);
    else
        checkup_skip(report, CHECK_EARS, CHECK_EARS, no_server, start_it);
    save(report, options, NULL);
    check_tracker(report, options);
    save(report, options, NULL);
    if (has_server) {
        check_calibration(report, headphones);
        save(report, options, NULL);
        check_latency(report, headphones, &options->through);
    } else {
        checkup_skip(report, CHECK_CALIBRATION, CHECK_LATENCY, no_server, start_it);
    }
    return save(report, options, error);
}

bool doctor_run(const doctor_options *options, scene *description, progress *listener,
                vahd_error *error)
{
    checkup report = {0};
    const char *ports = description->connect_headphones;
    headphone_setup headphones = {NULL, description->calibration, description->max_level,
                                  description->ceiling};
    if (!save(&report, options, error) ||
        (ports && !(headphones.ports = copy_text(ports, error)))) {
        scene_free(description);
        return false;
    }
    puts("Nothing sounds until you are asked. Type s and Enter to skip a request.\n");
    const bool done = run_checks(&report, options, description, &headphones, listener, error);
    free(headphones.ports);
    if (!done)
        return false;
    const size_t failed = checkup_count(&report, VERDICT_FAIL);
    printf("\n%zu passed, %zu failed, %zu skipped. The page is %s\n",
           checkup_count(&report, VERDICT_PASS), failed, checkup_count(&report, VERDICT_SKIPPED),
           options->page);
    fflush(stdout);
    return !failed || fail_system(error, "not every check has passed; the page has the remedies");
}
