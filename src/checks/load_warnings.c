#include "checks/load_warnings.h"

#include "core/file_identity.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    REMEMBERED = 256 /* after so many others, a finding may be told again */
};

static bool is_enabled;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* for the rest */
static uint64_t told[REMEMBERED];
static size_t told_count;
static finding_receiver *copy_receiver;
static void *copy_context;

void load_warnings_enable(void)
{
    is_enabled = true;
}

void load_warnings_copy_to(finding_receiver *receiver, void *context)
{
    copy_receiver = receiver;
    copy_context = context;
}

static void tell_once(const char *path, const finding *item)
{
    const uint64_t stamp = stamp_bytes(stamp_file(0, path), item->text, strlen(item->text));
    pthread_mutex_lock(&lock);
    bool is_new = true;
    for (size_t i = 0; i < told_count && i < REMEMBERED; i++)
        is_new = is_new && told[i] != stamp;
    if (is_new)
        told[told_count++ % REMEMBERED] = stamp;
    if (is_new && copy_receiver)
        copy_receiver(copy_context, path, item);
    pthread_mutex_unlock(&lock);
    /* Over the status line or a progress bar. */
    if (is_new)
        fprintf(stderr, "%svahd: %s: %s: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "",
                item->is_warning ? "warning" : "note", path, item->text);
}

void load_warnings_tell(const char *path, const char *text)
{
    finding item = {.is_warning = true};
    if (!is_enabled || !text)
        return;
    snprintf(item.text, sizeof item.text, "%s", text);
    tell_once(path, &item);
}

bool load_warnings_give(const filter_set *set, const set_request *request, const set_origin *origin,
                        findings *kept, vahd_error *error)
{
    if (!is_enabled && !kept)
        return true;
    findings own, *found = kept ? kept : &own;
    filter_measures *measures = set_measure(set, error);
    const bool ok =
        measures && set_check(&(checked_set){set, request, origin, measures}, found, error);
    for (size_t i = 0; ok && is_enabled && i < found->count; i++)
        tell_once(request->path, &found->items[i]);
    free(measures);
    return ok;
}

filter_set *load_with_label_warnings(const set_request *request, double rate, progress *listener,
                                     vahd_error *error)
{
    set_origin origin;
    findings found;
    filter_set *set = set_file_inspect(request, &origin, listener, error);
    filter_measures *measures = set ? set_measure(set, error) : NULL;
    const bool ok = measures && set_check_labels(&(checked_set){set, request, &origin, measures},
                                                 &found, error);
    free(measures);
    if (!ok) {
        filter_set_free(set);
        return NULL;
    }
    for (size_t i = 0; i < found.count; i++)
        tell_once(request->path, &found.items[i]);
    return set_file_resample(set, rate, request->path, listener, error);
}
