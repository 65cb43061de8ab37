#include "design/hrtf/selection.h"

#include "core/memory.h"
#include "formats/set_file.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static bool add_entry(selection *self, const char *folder, const char *name, vahd_error *error)
{
    char *path;
    if (asprintf(&path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", name) < 0)
        return fail_system(error, "out of memory; close other programs");
    self->entries[self->entry_count++].path = path;
    return true;
}

static bool list_folder(selection *self, const char *folder, vahd_error *error)
{
    struct dirent **names;
    const int count = scandir(folder, &names, is_visible, versionsort);
    if (count < 0)
        return fail_input(error, "%s: %s; name a folder of SOFA files", folder, strerror(errno));
    self->entries = allocate((size_t)count + 1, sizeof *self->entries, error);
    self->matches = allocate((size_t)count + 1, sizeof *self->matches, error);
    bool ok = self->entries && self->matches;
    for (int i = 0; i < count; i++) {
        ok = ok && add_entry(self, folder, names[i]->d_name, error);
        free(names[i]);
    }
    free(names);
    return ok;
}

static bool measure_file(pinna_match *match, const char *path, const pinna_traces *traces,
                         vahd_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fail_input(error, "%s: is no file, and folders are not searched", path);
    if (strcasecmp(path + strlen(path) - size_min(strlen(path), 5), ".sofa") != 0)
        return fail_input(error, "%s: its name does not end in .sofa", path);
    filter_set *set = set_file_load(&(set_request){.path = path}, 0, NULL, error);
    if (!set)
        return false;
    *match = (pinna_match){.path = path};
    const bool ok = pinna_match_measure(match, set, traces, error);
    filter_set_free(set);
    return ok || fail_within(error, "%s", path);
}

static bool measure_folder(selection *self, const pinna_traces *traces, progress *listener,
                           notice_function *notice, vahd_error *error)
{
    for (size_t i = 0; i < self->entry_count; i++) {
        folder_entry *entry = &self->entries[i];
        vahd_error refusal;
        progress_report(listener, "finding notches", i, self->entry_count);
        if (measure_file(&self->matches[self->match_count], entry->path, traces, &refusal)) {
            self->match_count++;
            continue;
        }
        notice("note: passed over %s", refusal.message);
        entry->refusal = copy_text(refusal.message, error);
        if (!entry->refusal)
            return false;
    }
    return self->match_count ||
           fail_input(error,
                      "%s: holds no usable HRIR set; name a folder of SOFA files with "
                      "elevations straight ahead",
                      self->folder);
}

bool selection_run(selection *self, progress *listener, notice_function *notice, vahd_error *error)
{
    pinna_traces *traces = pinna_file_load(self->contours, error);
    const bool ok =
        traces && (pinna_traces_check(traces, error) || fail_within(error, "%s", self->contours)) &&
        list_folder(self, self->folder, error) &&
        measure_folder(self, traces, listener, notice, error);
    if (ok) {
        self->estimates = traces->count;
        pinna_matches_rank(self->matches, self->match_count, self->estimates, self->top,
                           self->order);
    }
    pinna_traces_free(traces);
    return ok;
}

void selection_release(selection *self)
{
    for (size_t i = 0; i < self->match_count; i++)
        free(self->matches[i].mismatches);
    for (size_t i = 0; i < self->entry_count; i++) {
        free(self->entries[i].path);
        free(self->entries[i].refusal);
    }
    free(self->matches);
    free(self->entries);
}
