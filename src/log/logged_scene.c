#include "log/logged_scene.h"

#include "core/memory.h"
#include "log/checksum.h"
#include "log/log_folder.h"
#include "scene/scene_files.h"
#include "text/percent_text.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *path, *sha256;
    char exact[3 * PATH_MAX]; /* holds a `path` that JSON could not */
    char found[PATH_MAX];
    char changed[PATH_MAX]; /* the first of that name with other contents */
} search;

static bool read_entry(json_t *entry, search *wanted, vahd_error *error)
{
    const char *encoded = NULL;
    if (json_unpack(entry, "{ss ss s?s}", "path", &wanted->path, "sha256", &wanted->sha256,
                    "path_bytes", &encoded) != 0)
        return fail_input(error, "lacks its path or checksum; restore the log");
    if (!encoded)
        return true;
    snprintf(wanted->exact, sizeof wanted->exact, "%s", encoded);
    wanted->path = wanted->exact;
    return percent_decode(wanted->exact, error);
}

static bool try_place(search *wanted, const char *path)
{
    checksum sum;
    if (!realpath(path, wanted->found) || !checksum_of_file(wanted->found, &sum, NULL))
        return false;
    if (strcmp(sum.digits, wanted->sha256) == 0)
        return true;
    if (!*wanted->changed)
        snprintf(wanted->changed, sizeof wanted->changed, "%s", path);
    return false;
}

/* /lab/sets/a.sofa may now be NEW/lab/sets/a.sofa, NEW/sets/a.sofa or NEW/a.sofa. */
static bool find_file(search *wanted, const file_folders *moved, vahd_error *error)
{
    if (try_place(wanted, wanted->path))
        return true;
    for (size_t i = 0; i < moved->count; i++)
        for (const char *tail = wanted->path; (tail = strchr(tail, '/'));)
            if (try_place(wanted, log_file(moved->folders[i], ++tail).text))
                return true;
    if (*wanted->changed)
        return fail_input(error,
                          "%s: has changed since the run, when its SHA-256 was %s; restore it, or "
                          "give the original's folder with --files",
                          wanted->changed, wanted->sha256);
    return fail_input(
        error, "%s: is missing or cannot be read; if it has moved, give its folder with --files",
        wanted->path);
}

static bool redirect(ini_file *file, const search *wanted, vahd_error *error)
{
    for (ini_section *section = file->sections; section < file->sections + file->count; section++)
        for (ini_entry *entry = section->entries; entry < section->entries + section->count;
             entry++) {
            if (strcmp(entry->value, wanted->path) != 0)
                continue;
            char *copy = copy_text(wanted->found, error);
            if (!copy)
                return false;
            free(entry->value);
            entry->value = copy;
        }
    return true;
}

/* Where the files of the run are now. Both are JSON objects, for their hash tables. */
typedef struct {
    const char *list; /* the log's list of files, for messages */
    json_t *now;      /* from each path in the run to the present one */
    json_t *checked;  /* the present paths, as keys */
} whereabouts;

static bool find_files(whereabouts *self, json_t *files, ini_file *file, const file_folders *moved,
                       vahd_error *error)
{
    for (size_t i = 0; i < json_array_size(files); i++) {
        search wanted = {0};
        if (!read_entry(json_array_get(files, i), &wanted, error))
            return fail_within(error, "%s: file %zu", self->list, i + 1);
        if (!find_file(&wanted, moved, error) || !redirect(file, &wanted, error))
            return false;
        json_object_set_new_nocheck(self->now, wanted.path, json_string_nocheck(wanted.found));
        json_object_set_new_nocheck(self->checked, wanted.found, json_true());
    }
    return true;
}

/* To the file that the row meant in the run, when its list was at `list_path`. A row that the log
 * does not know is left for all_were_checked. */
static bool redirect_row(const whereabouts *self, list_row *row, const char *list_path,
                         vahd_error *error)
{
    for (size_t place = 0; row->written && place < LIST_PLACES; place++) {
        char *then = filter_list_place(list_path, row->written, place, error);
        if (!then)
            return false;
        const char *now = json_string_value(json_object_get(self->now, then));
        free(then);
        if (now) {
            free(row->path);
            row->is_ambiguous = false;
            return (row->path = copy_text(now, error));
        }
    }
    return true;
}

/* Each condition gets a list of its own: two links to one list, in different folders, named
 * different files. `before` is the scene's text with the paths of the run. */
static bool redirect_lists(const whereabouts *self, scene *description, const ini_file *before,
                           vahd_error *error)
{
    for (size_t i = 0; i < description->list_count; i++)
        filter_list_free(description->lists[i]);
    description->list_count = 0;
    scene_condition *entry = description->conditions;
    for (size_t i = 0; i < before->count; i++) {
        if (strcmp(before->sections[i].kind, "condition") != 0)
            continue;
        set_request *set = &entry++->rendering.set;
        if (!set->list)
            continue;
        const ini_entry *named = ini_section_find(&before->sections[i], "filters");
        const char *then = (named ? named : ini_section_find(&before->sections[i], "hrir"))->value;
        filter_list *list = filter_list_load(set->path, error);
        if (!list)
            return false;
        set->list = description->lists[description->list_count++] = list;
        bool good = redirect_row(self, &list->headphones, then, error);
        for (size_t k = 0; good && k < list->count; k++)
            good = redirect_row(self, &list->rows[k], then, error);
        if (!good)
            return false;
    }
    return scene_collect_files(description, error);
}

static bool all_were_checked(const whereabouts *self, const scene *description, vahd_error *error)
{
    for (size_t i = 0; scene_file(description, i); i++)
        if (!json_object_get(self->checked, scene_file(description, i)))
            return fail_input(error,
                              "%s: has no checksum of %s; restore the log, and use --files for "
                              "files that have moved",
                              self->list, scene_file(description, i));
    return true;
}

static json_t *read_json(const char *path, vahd_error *error)
{
    json_error_t cause;
    json_t *root = json_load_file(path, 0, &cause);
    if (!root)
        error_set(error, VAHD_BAD_INPUT, "%s: %s; copy the log's whole folder", path, cause.text);
    return root;
}

char *logged_sound_find(const char *folder, size_t index, const file_folders *moved,
                        vahd_error *error)
{
    const log_path entry = log_numbered_file(folder, "sound", index, "json");
    json_t *root = read_json(entry.text, error);
    search wanted = {0};
    const bool is_found =
        root && (read_entry(root, &wanted, error) || fail_within(error, "%s", entry.text)) &&
        find_file(&wanted, moved, error);
    json_decref(root);
    return is_found ? copy_text(wanted.found, error) : NULL;
}

scene *logged_scene_read(const char *folder, size_t index, const file_folders *moved,
                         vahd_error *error)
{
    const log_path list = log_numbered_file(folder, "scene", index, "json");
    json_t *root = read_json(list.text, error);
    if (!root)
        return NULL;
    whereabouts places = {list.text, json_object(), json_object()};
    const log_path settings = log_numbered_file(folder, "scene", index, "ini");
    ini_file *before = ini_file_load(settings.text, error);
    ini_file *file = before ? ini_file_load(settings.text, error) : NULL;
    scene *description = NULL;
    if (file && find_files(&places, json_object_get(root, "files"), file, moved, error))
        description = scene_from_ini(file, NULL, error);
    else
        ini_file_free(file);
    if (description && !(redirect_lists(&places, description, before, error) &&
                         all_were_checked(&places, description, error))) {
        scene_free(description);
        description = NULL;
    }
    ini_file_free(before);
    json_decref(places.now);
    json_decref(places.checked);
    json_decref(root);
    return description;
}
