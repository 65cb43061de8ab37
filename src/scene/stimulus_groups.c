#include "scene/stimulus_groups.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "text/named_path.h"
#include "text/percent_text.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    glob_t found;
    size_t folder_length; /* of the start that all the paths share, with its slash */
} listing;

bool stimulus_group_includes(const char *group, const char *name)
{
    const size_t length = strlen(group);
    return strncmp(name, group, length) == 0 && (!name[length] || name[length] == '/');
}

bool stimulus_shapes(const scene_stimulus *other, const scene_stimulus *noise)
{
    return noise->spectrum && other->file && stimulus_group_includes(noise->spectrum, other->name);
}

/* The longest start of the absolute `path` that is a folder, with its slash. */
static size_t existing_folder_length(const char *path)
{
    char start[PATH_MAX];
    snprintf(start, sizeof start, "%s", path);
    for (char *slash; (slash = strrchr(start, '/'));) {
        *slash = 0;
        if (S_ISDIR(file_status(start).st_mode))
            return (size_t)(slash - start) + 1;
    }
    return 1;
}

static int compare_numbered(const void *a, const void *b)
{
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

/* What exists is taken literally, so a bracket in the name of the study's folder is no pattern. */
static bool list_files(listing *self, const char *path, vahd_error *error)
{
    const mode_t mode = file_status(path).st_mode;
    char wanted[PATH_MAX], pattern[2 * PATH_MAX], *out = pattern;
    const char *all = path[strlen(path) - 1] == '/' ? "*" : "/*";
    if (snprintf(wanted, sizeof wanted, "%s%s", path, S_ISDIR(mode) ? all : "") >= PATH_MAX)
        return fail_input(error, "the path is too long; shorten it");
    self->folder_length = existing_folder_length(wanted);
    for (size_t i = 0; i <= strlen(wanted); i++) {
        if ((i < self->folder_length || S_ISREG(mode)) && wanted[i] && strchr("*?[\\", wanted[i]))
            *out++ = '\\';
        *out++ = wanted[i];
    }
    const int result = glob(pattern, GLOB_NOSORT | GLOB_ERR, NULL, &self->found);
    if (result != 0)
        return fail_input(error, "%s: %s; check the path", wanted,
                          result == GLOB_NOMATCH ? "no file matches"
                                                 : "a folder is missing or cannot be read");
    qsort((void *)self->found.gl_pathv, self->found.gl_pathc, sizeof(char *), compare_numbered);
    return true;
}

/* GROUP/FILE, without the file's extension. It must read back from a heading in the log. */
static bool name_member(const char *group, const char *file, char name[MAX_NAME + 1],
                        vahd_error *error)
{
    const char *dot = strrchr(file, '.');
    const int stem = (int)(dot && !strchr(dot, '/') ? (size_t)(dot - file) : strlen(file));
    if (snprintf(name, MAX_NAME + 1, "%s/%.*s", group, stem, file) > MAX_NAME)
        return fail_input(error, "its stimulus's name would pass %d bytes; shorten it", MAX_NAME);
    named_path_compose(name);
    return !(percent_is_needed(name) || strpbrk(name, "]\t") || strstr(name, "\u00a0") ||
             name[strlen(name) - 1] == ' ') ||
           fail_input(error, "a stimulus's name must be plain UTF-8 text without ']', and cannot "
                             "end in a blank; rename the file");
}

static bool add_member(ini_file *to, const ini_section *group, const char *path,
                       size_t folder_length, vahd_error *error)
{
    char name[MAX_NAME + 1];
    if (!S_ISREG(file_status(path).st_mode))
        return fail_input(error, "is not a file; move it, or use a pattern such as *.wav");
    if (!name_member(group->name, path + folder_length, name, error))
        return false;
    for (const ini_section *other = to->sections; other < to->sections + to->count; other++)
        if (other->line == group->line && strcmp(other->name, name) == 0)
            return fail_input(error,
                              "would be the stimulus '%s', and so would %s; rename one, or use a "
                              "pattern such as *.wav",
                              name, ini_section_find(other, "file")->value + folder_length);
    if (!ini_file_add_copy(to, group, name, error))
        return false;
    ini_entry *entry = ini_section_find(&to->sections[to->count - 1], "files");
    entry->key[strlen("file")] = 0;
    free(entry->value);
    return (entry->value = copy_text(path, error));
}

static bool add_members(ini_file *to, const ini_section *group, const ini_entry *files,
                        vahd_error *error)
{
    for (const ini_entry *each = group->entries; each < group->entries + group->count; each++)
        if (each != files && (strcmp(each->key, "file") == 0 || strcmp(each->key, "files") == 0))
            return fail_input(
                error, "line %zu names files too; keep one, or add another [stimulus]", each->line);
    if (!*files->value)
        return fail_input(error, "files: give a folder, or a pattern such as speech/*.wav");
    listing list = {0};
    char *path = named_path_resolve(to->folder, files->value, error);
    bool good = path && list_files(&list, path, error);
    if (good && list.found.gl_pathc > MAX_STIMULI)
        good = fail_input(error, "%s: %zu files are more than a scene's %d stimuli; split them",
                          path, list.found.gl_pathc, MAX_STIMULI);
    for (size_t i = 0; good && i < list.found.gl_pathc; i++)
        good = add_member(to, group, list.found.gl_pathv[i], list.folder_length, error) ||
               fail_within(error, "%s", list.found.gl_pathv[i]);
    globfree(&list.found);
    free(path);
    return good;
}

bool stimulus_groups_expand(ini_file *file, vahd_error *error)
{
    ini_file *expanded = ini_file_extract(file, "", error); /* no section is of that kind */
    bool good = expanded != NULL;
    for (size_t i = 0; good && i < file->count; i++) {
        const ini_section *section = &file->sections[i];
        const ini_entry *files = ini_section_find(section, "files");
        if (files && strcmp(section->kind, "stimulus") == 0 && *section->name &&
            expanded->count <= MAX_SECTIONS)
            good = add_members(expanded, section, files, error) ||
                   fail_in_ini(error, file, files->line);
        else
            good = ini_file_add_copy(expanded, section, section->name, error);
    }
    if (good) {
        const ini_file written = *file;
        *file = *expanded;
        *expanded = written;
    }
    ini_file_free(expanded);
    return good;
}
